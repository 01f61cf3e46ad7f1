"""A training's state and reward as bytes, so that it needs no shared disk and no later edit can reach it."""

import hashlib
import inspect
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import cloudpickle

from g2ptool.controllers.agents.features import REWARDS, STATES, Feature, FeatureLike, name_of, resolve
from g2ptool.controllers.user_code import UserFile

BUILT_IN = {"state": STATES, "reward": REWARDS}


@dataclass(frozen=True, kw_only=True)
class StateAndReward:
    """Each is a built-in name, a ``file.py:function`` or a function. They go by role: ``state`` and ``reward``."""

    names: dict[str, str]
    checksums: dict[str, str]
    """Of the user's own code: a whole file and its helpers, or a function's source where Python has it."""
    files: dict[str, UserFile]
    pickled: bytes = field(repr=False)

    @classmethod
    def of(cls, *, state: FeatureLike, reward: FeatureLike) -> "StateAndReward":
        given = {"state": state, "reward": reward}
        files, code = {}, {}
        for role, feature in given.items():
            resolve(feature, BUILT_IN[role])  # a wrong name fails now, not in every training
            if callable(feature):
                with suppress(OSError, TypeError):
                    code[role] = inspect.getsource(feature).encode()
            elif feature not in BUILT_IN[role]:
                files[role] = file = UserFile.read(Path(feature.rpartition(":")[0]))
                code[role] = file.content
                if file.helpers:
                    code[f"{role}'s imports"] = b"".join(source for _, source in sorted(file.helpers.items()))
        return cls(
            names={role: name_of(feature) for role, feature in given.items()},
            checksums={name: hashlib.sha256(source).hexdigest() for name, source in code.items()},
            files=files,
            pickled=cloudpickle.dumps(given),
        )

    def loaded(self, *roles: str, scratch: Path) -> list[Feature]:
        """The functions of these roles. A file that is not here, or has changed, is put in ``scratch``."""
        given = cloudpickle.loads(self.pickled)
        for role in self.files.keys() & roles:
            given[role] = f"{self.files[role].placed(scratch / role)}:{given[role].rpartition(':')[2]}"
        return [resolve(given[role], BUILT_IN[role]) for role in roles]
