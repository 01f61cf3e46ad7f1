"""What a SUMO file's flows add up to."""

from g2ptool.formats.sumo.census import Census, DemandPeriod


def test_people_and_containers_count_towards_the_size():
    census = Census()
    for tag, number in (("flow", "1"), ("personFlow", "20"), ("containerFlow", "300")):
        census.add(tag, {"id": tag, "begin": "0", "end": "0:10:00", "number": number})
    assert census.size(DemandPeriod(begin=0, end=600, until=600)) == 321
