"""Each sentence of a finding against the figures in ``summary.json``. A sentence that is not known here fails."""

import re

NUMBER = r"([+-]?\d+(?:\.\d+)?)"
CHECKS = []


def sentence(pattern):
    """In a pattern, # is a number and @ is a name."""

    def registered(check):
        CHECKS.append((re.compile(pattern.replace("#", NUMBER).replace("@", "(.+?)")), check))
        return check

    return registered


def shows(text, value):
    """Whether the text is the value, rounded to as many decimals."""
    return abs(float(text) - value) <= 0.5001 * 10 ** -len(text.partition(".")[2])


class Facts:
    """Of one period of a study. For `optimize`, ``plan`` is the same period of its own summary."""

    def __init__(self, period, plan=None):
        self.period, self.plan, self.featured = period, plan, period["featured"]
        self.rows = {row["controller"]: row for row in period["controllers"] if row["scale"] == period["main_scale"]}
        self.ranking = {row["controller"]: row for row in period["ranking"]}

    def metric(self, name, key="delay"):
        return self.rows[name]["metrics"][key]

    def changed(self, name):
        return [each for each in self.rows[name]["programs"] if each["source"] != "own"]


def check_finding(facts, finding):
    """Returns the names of the checks that it took."""
    taken = set()
    for text in finding:
        while text:
            found = next(((match, check) for pattern, check in CHECKS if (match := pattern.match(text))), None)
            assert found, f"No check knows: {text}"
            match, check = found
            assert check(facts, *match.groups()), match[0]
            text = text[match.end() :].strip()
            taken.add(check.__name__)
    return taken


@sentence(r"Compared with @, @ cuts average delay by #%, from # to # s per vehicle\.")
def headline(facts, baseline, name, percent, before, after):
    old, new = facts.metric(baseline)["mean"], facts.metric(name)["mean"]
    is_the_least = new == min(row["metrics"]["delay"]["mean"] for row in facts.rows.values())
    is_clear = facts.metric(name)["difference"]["high"] < 0
    return is_the_least and is_clear and all(map(shows, (percent, before, after), (100 - 100 * new / old, old, new)))


@sentence(r"That is clearly the least: the next alternative, @, has # s\.")
def clearly_the_least(facts, name, delay):
    others = [row for each, row in facts.ranking.items() if each not in (facts.featured, facts.period["baseline"])]
    is_clear = all(row["over_the_best"]["low"] > 0 for row in others)
    return is_clear and others[0]["controller"] == name and shows(delay, facts.metric(name)["mean"])


@sentence(r"The seeds cannot tell that from the # s of @(?:, so @ add nothing clear)?\.")
def as_good(facts, delay, name, extras):
    own, best = (facts.period["alternatives"][each] for each in (name, facts.featured))
    has_more_lanes = best["stop_line_lanes"] > own["stop_line_lanes"]
    is_unclear = facts.ranking[name]["over_the_best"]["low"] <= 0
    return is_unclear and shows(delay, facts.metric(name)["mean"]) and ("lanes" in (extras or "")) == has_more_lanes


@sentence(r"(?:But|Caution:) under @, #% of the vehicles never entered the network\.(?: Their wait .*)?")
def never_entered(facts, name, percent):
    return shows(percent, 100 * facts.rows[name]["never_inserted"] / facts.rows[name]["scheduled"])


@sentence(r"Over # paired seeds, the 95% confidence interval of the change is # to # s\.")
def interval(facts, seeds, low, high):
    change = facts.metric(facts.featured)["difference"]
    return all(map(shows, (seeds, low, high), (change["seeds"], change["low"], change["high"])))


@sentence(r"The least average delay is that of @, # s\. Behind it come (.+)\.$")
def ranking(facts, best, delay, behind):
    others = [
        re.fullmatch(rf"(.+) {NUMBER} s \((.+) to (.+)\)(, unclear)?", each).groups() for each in behind.split("; ")
    ]
    by_delay = sorted(facts.rows, key=lambda name: facts.metric(name)["mean"])
    least = facts.metric(best)["mean"]
    return (
        [best, *(name for name, *_ in others)] == by_delay
        and shows(delay, least)
        and all(shows(gap, facts.metric(name)["mean"] - least) for name, gap, *_ in others)
        and all(bool(unclear) == (facts.ranking[name]["over_the_best"]["low"] <= 0) for name, *_, unclear in others)
    )


@sentence(r"Under @, # of # signals? (?:is|are) (controlled|retimed|actuated|timed by its file)[^.]*\.")
def what_ran(facts, name, changed, signals, how):
    sources = {each["source"] for each in facts.changed(name)}
    counts = len(facts.changed(name)), len(facts.rows[name]["programs"])
    return (int(changed), int(signals)) == counts and (sources == {"control"}) == (how == "controlled")


@sentence(r"Under @, the signals keep their network's own plan\.")
def own_plan(facts, name):
    return not facts.changed(name)


@sentence(r"Per person in a vehicle, average delay goes from # to # s(, which is no clear change)?\.")
def per_person(facts, before, after, unclear):
    old, new = (facts.metric(name, "person_delay") for name in (facts.period["baseline"], facts.featured))
    is_unclear = new["difference"]["low"] < 0 < new["difference"]["high"]
    return shows(before, old["mean"]) and shows(after, new["mean"]) and bool(unclear) == is_unclear


def _is_the_worst(places, seconds, where):
    worst = max(places, key=lambda each: each["delay_change"])
    return shows(seconds, worst["delay_change"]) and where.lower().endswith(
        f"{worst['name']}, at {worst['junction']}".lower()
    )


def _losing(facts, kind, *, clearly):
    return [each for each in facts.period["worse_off"][kind]["places"] if each["is_clear"] == clearly]


@sentence(
    r"Worse off under @: # of the # vehicle movements? in use, with (?:under )?#% of the traffic\. "
    r"The most is # s on average, on (.+)\.$"
)
def movements(facts, name, count, in_use, percent, seconds, where):
    worse, every = _losing(facts, "movements", clearly=True), facts.period["worse_off"]["movements"]
    share = max(100 * sum(each["count"] for each in worse) / every["count"], 1)
    counts_hold = (name, int(count), int(in_use)) == (facts.featured, len(worse), every["in_use"])
    return counts_hold and shows(percent, share) and _is_the_worst(worse, seconds, where)


@sentence(r"No vehicle movement is clearly worse off under @\.(?= |$)")
def no_movement(facts, name):
    return name == facts.featured and not _losing(facts, "movements", clearly=True)


@sentence(
    r"# (movement|crossing)s? may (?:also )?lose, but these seeds cannot tell\. "
    r"The most would be # s on average, on (.+)\.$"
)
def unsure(facts, count, kind, seconds, where):
    places = _losing(facts, f"{kind}s", clearly=False)
    return int(count) == len(places) and _is_the_worst(places, seconds, where)


@sentence(r"On average, pedestrians wait # s (less|longer)\.")
def pedestrians(facts, seconds, direction):
    change = facts.metric(facts.featured, "pedestrian_wait")["difference"]["mean"]
    return shows(seconds, change if direction == "longer" else -change)


@sentence(r"Pedestrians wait longer under @ at # of the # crossings? in use\. The most is # s on average, on (.+)\.$")
def crossings(facts, name, count, in_use, seconds, where):
    worse = _losing(facts, "crossings", clearly=True)
    counts = len(worse), facts.period["worse_off"]["crossings"]["in_use"]
    return name == facts.featured and (int(count), int(in_use)) == counts and _is_the_worst(worse, seconds, where)


@sentence(r"On average, through traffic takes longer under @: (.+)\.$")
def corridors(facts, name, listed):
    rows = {(row["controller"], f"{row['corridor']} {row['direction']}"): row for row in facts.period["corridors"]}
    return all(
        shows(before, rows[facts.period["baseline"], way]["travel_time"]["mean"])
        and shows(after, rows[name, way]["travel_time"]["mean"])
        for way, before, after in (
            re.fullmatch(r"(.+), from (\d+) to (\d+) s", each).groups() for each in listed.split("; ")
        )
    )


@sentence(r"The network of @ is not that of @\. All its places are matched\.")
def networks(facts, names, baseline):
    files = {name: about["files"][0] for name, about in facts.period["alternatives"].items()}
    others = [name for name in files if files[name] != files[baseline]]
    return names.split(" and of ") == others and not facts.period["unmatched_places"]


# Those of `optimize`.


@sentence(r"The new plan cuts average delay by #%, from # to # s per vehicle\.")
def new_plan(facts, percent, before, after):
    return facts.plan["improved"] and headline(facts, "Existing plan", "New plan", percent, before, after)


@sentence(r"At 10% more demand, it goes from # to # s per vehicle(, which these seeds cannot tell from no change)?\.")
def more_demand(facts, before, after, unclear):
    old, new = (row["metrics"]["delay"] for row in facts.period["controllers"] if row["scale"] == 1.1)
    is_unclear = new["difference"]["low"] < 0 < new["difference"]["high"]
    return shows(before, old["mean"]) and shows(after, new["mean"]) and bool(unclear) == is_unclear


@sentence(
    r"With each departure put off .* the change in average delay is #% on # seeds(, which cannot be told from none)?\."
)
def shuffled(facts, percent, seeds, unclear):
    own = facts.plan["proof"]["shuffled"]
    is_unclear = own["difference"]["low"] < 0 < own["difference"]["high"]
    is_true = shows(percent, 100 * own["new"] / own["existing"] - 100) and int(seeds) == own["difference"]["seeds"]
    return is_true and bool(unclear) == is_unclear


@sentence(r"Signals retimed: # of #\.")
def retimed(facts, changed, signals):
    return (int(changed), int(signals)) == (len(facts.changed("New plan")), len(facts.rows["New plan"]["programs"]))
