"""From what a user asks for to a study's jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from g2ptool.controllers.loading import BUILT_IN, configure, is_model, settings_for_each
from g2ptool.controllers.programs import Reprogrammed
from g2ptool.model.protocol import Protocol
from g2ptool.run.assembly import write_programs
from g2ptool.scenarios.locate import PathLike, Scenario


@dataclass(frozen=True)
class Entrant:
    """A controller, ready to be sent anywhere."""

    label: str
    name: str
    settings: dict[str, object]
    protocol: Protocol
    attachment: bytes = b""


def entrants_of(
    controllers: Sequence[PathLike],
    protocol: Protocol,
    settings: Mapping[str, object],
    scenario: Scenario,
    signals: Sequence[str] | None,
    scratch: Path,
) -> list[Entrant]:
    entrants: list[Entrant] = []
    for given, share in zip(controllers, settings_for_each(controllers, protocol, settings), strict=True):
        controller, rules = configure(given, protocol, share)
        own = {key: value for key, value in controller.parameters.items() if key in share}
        label = controller.name
        if label in (entrant.label for entrant in entrants):
            label = f"{label} ({len(entrants) + 1})"
        if isinstance(controller, Reprogrammed):
            path = write_programs(controller, scenario, rules.applied(scenario.network, signals), scratch)
            entrants.append(Entrant(label, path.name, {}, rules, path.read_bytes()))
        elif given in BUILT_IN:
            entrants.append(Entrant(label, str(given), own, rules))
        else:
            path = Path(given, "best.pt") if is_model(given) and Path(given).is_dir() else Path(given)
            entrants.append(Entrant(label, path.name, own, rules, path.read_bytes()))
    return entrants
