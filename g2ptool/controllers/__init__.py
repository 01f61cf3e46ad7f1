"""The built-in controllers."""

from g2ptool.controllers.base import Controller
from g2ptool.controllers.g2p import G2P
from g2ptool.controllers.g2p_plus import G2PPlus
from g2ptool.controllers.max_pressure import AdvancedMP, EfficientMP, MaxPressure
from g2ptool.controllers.programs import Actuated, Webster
from g2ptool.controllers.simple import FixedTime, Plan, Random

__all__ = [
    "G2P",
    "Actuated",
    "AdvancedMP",
    "Controller",
    "EfficientMP",
    "FixedTime",
    "G2PPlus",
    "MaxPressure",
    "Plan",
    "Random",
    "Webster",
]
