"""How much a command takes on. Each limit is far above real use, so that what is beyond it is a slip of the hand."""

from g2ptool.errors import InputError

MOST_VEHICLES = 20_000_000  # in one run or conversion, after scaling
MOST_FLOW_RATE = 1_000_000  # vehicles per hour in one flow; a lane takes about 2,000
LARGE_FLOW = 100_000  # vehicles; a smaller flow may have any rate, as when all are to leave at once
MOST_SEEDS = 1_000
MOST_TRIALS = 100_000  # runs in one period's search
MOST_CASES = 50  # alternatives, periods or corridors in one study
MOST_SCENARIOS = 1_000  # in one training
MOST_OCCUPANTS = 5_000  # of one vehicle
MOST_FACTORS = 100  # on the demand, in one study
LARGEST_FACTOR = 1_000
MOST_JOBS = 1_024  # runs at once
LONGEST_RUN = 100_000_000  # s, about three years
LATEST_TIME = 10_000_000_000  # s on a scenario's clock, which may count from 1970
LONGEST_SIGNAL_TIME = 1_000_000  # s, for a wait, a green or a clearance
LONGEST_CYCLE = 3_600  # s, also for how far a controller looks ahead
LARGEST_SETTING = 1_000_000_000  # for any other number


def within_limit(what: str, value: float, limit: float, unit: str = "") -> None:
    if abs(value) > limit:
        shown = f"{value:,}" if isinstance(value, int) else f"{value:.12g}"
        raise InputError(f"{what} is {shown:.30}{unit}, beyond the limit of {limit:,}{unit}. Give less.")
