"""From a name or a file to a Controller."""

import inspect
import os
import re
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from g2ptool.controllers import G2P, AdvancedMP, Controller, EfficientMP, FixedTime, MaxPressure, Plan, Random
from g2ptool.controllers.agents import BEST, PRETRAINED, is_pretrained, require_extra, spelled_as_a_path
from g2ptool.controllers.g2p_plus import G2PPlus
from g2ptool.controllers.programs import SHEET, Actuated, ProgramFile, TimingSheet, Webster
from g2ptool.controllers.reach import DECIDE_FOR_OTHERS, refuse_idle, why_idle
from g2ptool.controllers.tuned import TunedControl, read_tuned, tuned_file
from g2ptool.controllers.user_code import module_from
from g2ptool.errors import G2PToolError, InputError, suggest
from g2ptool.protocol import (
    FIELD,
    FOR_PROTOCOL,
    PACED,
    PROTOCOL_KEYS,
    SETTABLE,
    Protocol,
    protocol_settings,
    with_rules,
)
from g2ptool.settings import converted, field_names, with_values

ControllerLike = str | os.PathLike[str] | Controller

BUILT_IN: dict[str, type[Controller]] = {
    kind.label: kind
    for kind in (Plan, Actuated, Webster, FixedTime, Random, MaxPressure, EfficientMP, AdvancedMP, G2P, G2PPlus)
}
NAMES = (*BUILT_IN, *PRETRAINED)


def controller_file(controller: ControllerLike) -> Path | None:
    return Path(controller) if not isinstance(controller, Controller) and str(controller).endswith(".py") else None


def is_model(controller: ControllerLike) -> bool:
    if isinstance(controller, Controller) or controller in BUILT_IN:
        return False
    path = Path(controller)
    return not is_sheet(controller) and (is_pretrained(controller) or path.suffix == ".pt" or path.is_dir())


def is_sheet(controller: ControllerLike) -> bool:
    if isinstance(controller, Controller) or controller in BUILT_IN:
        return False
    path = Path(controller)
    holds_one = (path / SHEET).is_file() and not (path / BEST).exists()
    return holds_one or path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def is_program_file(controller: ControllerLike) -> bool:
    """A SUMO additional file, or a timing sheet."""
    is_xml = not isinstance(controller, Controller) and str(controller).lower().endswith((".xml", ".xml.gz"))
    return is_xml or is_sheet(controller)


def split_settings(controller: ControllerLike) -> tuple[ControllerLike, dict[str, object]]:
    """``C:key=value,key=value`` as C and its settings. The commas of ``weights=bus=10,tram=20`` stay in that value."""
    found = re.fullmatch(r"(.+?):\s*([\w.-]+\s*=.*)", controller) if isinstance(controller, str) else None
    if not found or os.path.lexists(found[0]):
        return controller, {}
    name, settings, last_key = found[1].strip(), dict[str, object](), ""
    for pair in filter(str.strip, found[2].split(",")):
        word, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"{controller}: {pair!r} is not of the form key=value.")
        word = word.replace("-", "_")
        if last_key == "weights" and word not in PROTOCOL_KEYS and not _is_a_parameter(word, of=name):
            settings["weights"] = f"{settings['weights']},{word}={value}"
        elif word in settings:
            raise InputError(f"{controller}: {word} is given twice. Keep one.")
        else:
            settings[word], last_key = value, word
    return name, settings


def resolved(controller: ControllerLike) -> tuple[ControllerLike, TunedControl | None, dict[str, object]]:
    """The controller itself; what ``optimize`` has stored, if that is what was named; and the settings in the name."""
    name, settings = split_settings(controller)
    file = None if isinstance(name, str) and name in NAMES else tuned_file(name)
    stored = read_tuned(file) if file else None
    return stored.controller if stored else name, stored, settings


def signals_under(controller: ControllerLike, chosen: tuple[str, ...] | None) -> tuple[str, ...] | None:
    """Those that the user has ``chosen``, or else any that are stored with the controller. None stands for all."""
    _, stored, _ = resolved(controller)
    return stored.signals if stored and chosen is None else chosen


@contextmanager
def blamed_on_stored_signals(controller: ControllerLike, chosen: Sequence[str] | None) -> Iterator[None]:
    """Unless the user has ``chosen`` any, a signal that the network lacks is the tuned controller's."""
    try:
        yield
    except InputError as error:
        file, (option, _, problem) = tuned_file(split_settings(controller)[0]), str(error).partition(": ")
        if chosen is None and file and option == "--signals":
            raise InputError(f"{file} may be for another network: {problem}") from None
        raise


def _is_a_parameter(word: str, *, of: str) -> bool:
    """A user's file is not run to find out. There, any word is one that names no vehicle class."""
    from sumolib.net.lane import SUMO_VEHICLE_CLASSES

    if controller_file(of) or tuned_file(of):
        return word not in SUMO_VEHICLE_CLASSES
    return word in field_names(_class_of(of))


def overridden(shared: Mapping[str, object], own: Mapping[str, object]) -> dict[str, object]:
    """One controller's own settings win over those for all, named flags included."""
    return {key: value for key, value in shared.items() if key.removeprefix(FOR_PROTOCOL) not in own} | dict(own)


def settings_in_force(
    stored: TunedControl | None, shared: Mapping[str, object], own: Mapping[str, object]
) -> dict[str, object]:
    """Whatever the user gives wins over what is ``stored`` with a tuned controller."""
    return overridden(stored.settings if stored else {}, overridden(shared, own))


def configure(
    controller: ControllerLike, protocol: Protocol, settings: Mapping[str, object], *, refuses_idle: bool = True
) -> tuple[Controller, Protocol]:
    """The controller and the protocol, each with the settings that name one of its fields.

    With ``refuses_idle``, a setting that would change nothing under that controller is an error.
    """
    file = tuned_file(split_settings(controller)[0])
    controller, stored, its_own = resolved(controller)
    if stored and stored.controller in NAMES:
        try:
            configure(stored.controller, protocol, stored.settings, refuses_idle=False)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    settings = settings_in_force(stored, settings, its_own)
    with blamed_on(controller):
        found = controller if isinstance(controller, Controller) else _class_of(controller)
        given = {"path": _named(controller)} if is_model(controller) or is_program_file(controller) else {}
        own = [key for key in field_names(found) if key not in given]
        for key in settings:
            if key not in (*own, *PROTOCOL_KEYS):
                raise InputError(
                    f"There is no setting {key!r}.{suggest(key, (*own, *SETTABLE))} "
                    f"The controller has: {', '.join(own) or 'none'}. The protocol has: {', '.join(SETTABLE)}."
                )
        # A named flag also sets the controller's field of that name, unless that is set apart.
        flagged = {key: settings[FOR_PROTOCOL + key] for key in own if FOR_PROTOCOL + key in settings}
        values = flagged | {key: value for key, value in settings.items() if key in own}
        if isinstance(found, Controller):
            made = with_values(found, values)
        else:
            made = found(**converted(found, values | given))
    rules = protocol_settings(settings, own)
    if protocol == FIELD:
        protocol = _field_protocol_for(made, rules)
    if refuses_idle:
        deciding = with_rules(protocol, deciding_in(rules))
        refuse_idle((key for key in rules if key not in own), made, deciding)
    protocol = with_rules(protocol, rules)
    if isinstance(made, FixedTime) and "phase_time" in values and made.phase_time < protocol.min_green:
        raise InputError(f"phase_time ({made.phase_time:g} s) is under min_green ({protocol.min_green:g} s). Raise it.")
    return made, protocol


def _field_protocol_for(controller: Controller, rules: Mapping[str, object]) -> Protocol:
    """Signals have their own pace, unless the controller or the user's ``rules`` fix the time between decisions."""
    if controller.field_interval:
        return replace(FIELD, interval=controller.field_interval)
    if "pace" in rules:
        return PACED if with_rules(FIELD, {"pace": rules["pace"]}).pace else FIELD
    return FIELD if controller._keeps_its_own_time or "interval" in rules else PACED


def deciding_in(settings: Mapping[str, object]) -> dict[str, object]:
    """Those that decide whether others have an effect, and ``min_green``, which ``max_green`` is checked against."""
    keys = (*DECIDE_FOR_OTHERS, "min_green")
    return {key: value for key, value in settings.items() if key.removeprefix(FOR_PROTOCOL) in keys}


def _named(controller: ControllerLike) -> str:
    return spelled_as_a_path(controller) if isinstance(controller, os.PathLike) else str(controller)


def settings_for_each(
    controllers: Sequence[ControllerLike],
    protocol: Protocol,
    shared: Mapping[str, object],
    own_settings: Sequence[Mapping[str, object]] = (),
) -> list[dict[str, object]]:
    """Each controller's share of the settings for all: those with an effect under it. One that none has is an error.

    ``own_settings`` has those of each controller alone, if there are any beside those in its name.
    """
    pairs = zip(controllers, own_settings or [{}] * len(controllers), strict=True)
    shares = [_share_of(controller, protocol, shared, own) for controller, own in pairs]
    unused = {key: value for key, value in shared.items() if not any(key in share for share in shares)}
    if unused:  # the last controller is seldom the baseline, so its refusal says the most
        configure(split_settings(controllers[-1])[0], protocol, shares[-1] | unused)
        raise InputError(f"The setting {', '.join(unused)} would have no effect under any controller. Leave it out.")
    return shares


def _share_of(
    controller: ControllerLike, protocol: Protocol, shared: Mapping[str, object], own: Mapping[str, object]
) -> dict[str, object]:
    made, rules = configure(controller, protocol, overridden(deciding_in(shared), own), refuses_idle=False)
    fields = set(field_names(made))
    if isinstance(made, ProgramFile) or is_model(resolved(controller)[0]):
        fields.discard("path")

    def takes_effect(key: str) -> bool:
        plain = key.removeprefix(FOR_PROTOCOL)
        return plain in fields or (key in PROTOCOL_KEYS and why_idle(plain, made, rules) is None)

    return {key: value for key, value in shared.items() if takes_effect(key)}


@contextmanager
def blamed_on(controller: ControllerLike) -> Iterator[None]:
    """Report an exception in a user's controller file as bad input, with its line."""
    path = controller_file(resolved(controller)[0])
    try:
        yield
    except G2PToolError:
        raise
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        if path is None or not (lines or isinstance(error, SyntaxError | TypeError)):
            raise
        where = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{where}: the controller failed with {type(error).__name__}: {error}") from error


def _class_of(controller: str | os.PathLike[str]) -> type[Controller]:
    if path := controller_file(controller):
        return _class_in(path)
    if is_program_file(controller):
        return TimingSheet if is_sheet(controller) else ProgramFile
    if is_model(controller):
        require_extra()
        from g2ptool.controllers.agents.agent import Agent

        return Agent
    name = str(controller)
    if name not in BUILT_IN:
        raise InputError(
            f"There is no controller {name!r}.{suggest(name, NAMES)} "
            f"Choose {', '.join(NAMES)}, a .py file, an .xml file of signal programs, a timing sheet, "
            "or the folder that `optimize` or `train` wrote."
        )
    return BUILT_IN[name]


def _class_in(path: Path) -> type[Controller]:
    module = module_from(path)
    found = [
        kind
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, Controller) and kind.__module__ == module.__name__ and not inspect.isabstract(kind)
    ]
    bases = {base for kind in found for base in kind.__mro__[1:]}
    found = [kind for kind in found if kind not in bases]
    if len(found) != 1:
        raise InputError(
            f"{path} must define exactly one subclass of g2ptool.Controller with a `choose` method, not {len(found)}."
        )
    return found[0]
