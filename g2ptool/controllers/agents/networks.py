"""The Q-networks. One set of weights serves every signal, whatever its shape."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from g2ptool.controllers.agents.extra_inputs import PHASE_INPUTS
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.model.lights import Right


class Design(NamedTuple):
    """All that it takes to build a network again."""

    network: str
    features: int
    slots: int
    phases: int
    feature_scale: float
    phase_input: bool
    dueling: bool
    extra_inputs: bool = False


class Inputs(NamedTuple):
    """What signals saw. A *place* is one signal at one snapshot, and those of a snapshot lie together."""

    features: Tensor  # (places, slots, features)
    phase: Tensor  # (places,)
    timing: Tensor | None = None  # (places, phases, inputs), with extra inputs


class QNetwork(nn.Module):
    """``forward`` gives the values (batch, phases) at some places of the inputs.

    ``row`` says which signal each is, counted through all the road networks, whose tables must have the same room.
    """

    rights: Tensor
    serves: Tensor
    exists: Tensor
    shares: Tensor
    neighbours: Tensor
    steps_to_neighbours: Tensor
    filled: Tensor
    free: Tensor

    def __init__(self, design: Design, *junctions: Junctions) -> None:
        super().__init__()
        self.design = design

        def joined(name: str) -> Tensor:
            return torch.tensor(np.concatenate([getattr(each, name) for each in junctions]))

        serves, neighbours = joined("serves").float(), joined("neighbours")
        tables = {
            "rights": joined("rights"),
            "serves": serves,
            "filled": joined("filled"),
            "free": joined("free"),
            "exists": joined("phase_exists"),
            "shares": (serves @ serves.mT > 0).long(),
            "neighbours": neighbours,
            "steps_to_neighbours": (neighbours - neighbours[:, :1]) * (neighbours >= 0),
        }
        for name, table in tables.items():
            self.register_buffer(name, table, persistent=False)  # of the road network, so no part of a checkpoint

    def centred(self, values: Tensor, row: Tensor) -> Tensor:
        exists = self.exists[row]
        return values - (values * exists).sum(1, keepdim=True) / exists.sum(1, keepdim=True)


class PhaseContests(QNetwork):
    """FRAP's way to value a phase: from a contest with each of its rivals."""

    def make_contests(self, phase_width: int, width: int) -> None:
        # One dense layer on the joined pair, as two halves: each phase then passes it once, not once per rival.
        self.own, self.rival = nn.Linear(phase_width, width), nn.Linear(phase_width, width, bias=False)
        self.relation = nn.Embedding(2, width)
        nn.init.uniform_(self.relation.weight, 0.5, 1.5)
        self.contest = nn.Sequential(nn.Linear(width, width), nn.ReLU(), nn.Linear(width, 1))

    def contests(self, phases: Tensor, row: Tensor) -> Tensor:
        pairs = torch.relu(self.own(phases).unsqueeze(2) + self.rival(phases).unsqueeze(1))
        related = torch.lerp(self.relation.weight[0], self.relation.weight[1], self.shares[row].unsqueeze(-1).float())
        rivals = self.exists[row].unsqueeze(1) & ~torch.eye(phases.shape[1], dtype=torch.bool, device=row.device)
        # The mean, where the paper has the sum, keeps junctions with few and many phases on one scale.
        return (self.contest(pairs * related).squeeze(-1) * rivals).sum(-1) / rivals.sum(-1).clamp(min=1)


class Frap(PhaseContests):
    """MPLight's network: a phase is the sum of its movements."""

    def __init__(self, design: Design, *junctions: Junctions) -> None:
        super().__init__(design, *junctions)
        width = 8 * (design.features + 1)
        self.demand = nn.Linear(1, 4)
        self.green = nn.Embedding(3, 4)
        self.movement = nn.Linear(4 * (design.features + 1), width)
        self.make_contests(width, 20)
        if design.dueling:
            self.state_value = nn.Sequential(nn.Linear(width, 32), nn.ReLU(), nn.Linear(32, 1))

    def forward(self, inputs: Inputs, place: Tensor, row: Tensor) -> Tensor:
        scaled = inputs.features[place] * self.design.feature_scale
        # The paper's sigmoids, centred: the same functions, but far fewer units of the next layer die.
        demand = torch.tanh(self.demand(scaled.unsqueeze(-1))).flatten(2)
        green = torch.tanh(self.green.weight)[self.rights[row, inputs.phase[place]]]
        movements = torch.relu(self.movement(torch.cat([demand, green], -1)))
        values = self.contests(self.serves[row] @ movements, row)
        if not self.design.dueling:
            return values
        return self.centred(values, row) + (self.state_value(movements) * self.filled[row].unsqueeze(-1)).sum(1)


class GeneralFrap(PhaseContests):
    """MPLight's network for the extra inputs, made to carry over to junctions of shapes that it has not seen.

    A movement's demand is its counts times learnt weights, so an empty one adds nothing to a phase, however many
    there are. The weights depend on its conditions, and on whether the phase protects it or only permits it.
    """

    DEMAND_WIDTH, WIDTH = 16, 48
    ADVANTAGE_SCALE = 0.05  # about what one decision changes of a value, when the next follows in seconds

    def __init__(self, design: Design, *junctions: Junctions) -> None:
        super().__init__(design, *junctions)
        conditions = design.features + len(Right) + PHASE_INPUTS
        self.demand = nn.Linear(design.features, self.DEMAND_WIDTH, bias=False)
        self.worth = nn.Sequential(
            nn.Linear(conditions, self.WIDTH), nn.ReLU(), nn.Linear(self.WIDTH, 2 * self.DEMAND_WIDTH), nn.Sigmoid()
        )
        self.phase = nn.Sequential(nn.Linear(self.DEMAND_WIDTH + PHASE_INPUTS, self.WIDTH), nn.ReLU())
        self.make_contests(self.WIDTH, 32)
        self.state_value = nn.Sequential(nn.Linear(conditions, 24), nn.ReLU(), nn.Linear(24, 1))
        self.value_when_empty = nn.Parameter(torch.zeros(1))

    def forward(self, inputs: Inputs, place: Tensor, row: Tensor) -> Tensor:
        assert inputs.timing is not None
        features, timing = inputs.features[place], inputs.timing[place]
        sample, slot = features.abs().sum(-1).nonzero(as_tuple=True)  # most movements are empty at any time
        scaled, signal = features[sample, slot] * self.design.feature_scale, row[sample]
        right_now = nn.functional.one_hot(self.rights[signal, inputs.phase[place][sample], slot], len(Right))
        slowest_change = timing.amax(1)[sample]
        conditions = torch.cat([_squashed(scaled), right_now, slowest_change], -1)

        def by_slot(values: Tensor) -> Tensor:
            return values.new_zeros(*features.shape[:2], values.shape[-1]).index_put((sample, slot), values)

        demand = self.demand(scaled) * ~self.free[signal, slot].unsqueeze(-1)
        if_permitted, if_protected = self.worth(conditions).chunk(2, -1)
        served = (self.rights[row] == Right.PERMITTED).float() @ by_slot(demand * if_permitted)
        served = served + (self.rights[row] == Right.PROTECTED).float() @ by_slot(demand * if_protected)
        advantages = self.contests(self.phase(torch.cat([_squashed(served), timing], -1)), row)

        state_value = by_slot(self.state_value(conditions)).sum(1) + self.value_when_empty
        return self.ADVANTAGE_SCALE * self.centred(advantages, row) + state_value


def _squashed(values: Tensor) -> Tensor:
    """The square root far from 0, so that queues longer than any in training stay near what the network knows."""
    return values * torch.rsqrt(1 + values.abs())


class CoLight(QNetwork):
    """Each signal attends to its neighbours. Inputs and outputs go by position, so their number is fixed."""

    HEADS, HEAD_WIDTH, WIDTH = 5, 16, 128

    def __init__(self, design: Design, *junctions: Junctions) -> None:
        super().__init__(design, *junctions)
        inputs = design.slots * design.features
        if design.phase_input:
            inputs += design.phases * (design.features + 1)
        self.encode = nn.Sequential(
            nn.Linear(inputs, self.WIDTH), nn.ReLU(), nn.Linear(self.WIDTH, self.WIDTH), nn.ReLU()
        )
        self.query, self.key, self.value = (nn.Linear(self.WIDTH, self.HEADS * self.HEAD_WIDTH) for _ in range(3))
        self.merge = nn.Linear(self.HEAD_WIDTH, self.WIDTH)
        self.values = nn.Linear(self.WIDTH, design.phases)
        if design.dueling:
            self.state_value = nn.Linear(self.WIDTH, 1)

    def forward(self, inputs: Inputs, place: Tensor, row: Tensor) -> Tensor:
        steps = self.steps_to_neighbours[row]
        near_places, near_rows = place.unsqueeze(1) + steps, row.unsqueeze(1) + steps
        scaled = inputs.features[near_places] * self.design.feature_scale
        parts = [scaled.flatten(2)]
        if self.design.phase_input:
            parts += [
                (self.serves[near_rows] @ scaled).flatten(2),
                nn.functional.one_hot(inputs.phase[near_places], self.design.phases),
            ]
        hidden = self.encode(torch.cat(parts, -1))
        heads = (self.HEADS, self.HEAD_WIDTH)
        query = self.query(hidden[:, :1]).unflatten(-1, heads)
        scores = (query * self.key(hidden).unflatten(-1, heads)).sum(-1) / self.HEAD_WIDTH**0.5
        attention = scores.masked_fill((self.neighbours[row] < 0).unsqueeze(-1), -torch.inf).softmax(1)
        message = (attention.unsqueeze(-1) * self.value(hidden).unflatten(-1, heads)).sum(1).mean(1)
        merged = self.merge(message)
        # Without this shortcut, a signal's own state has to squeeze through the 16-wide attention with the rest.
        merged = torch.relu(merged + hidden[:, 0] if self.design.phase_input else merged)
        values = self.values(merged)
        return self.centred(values, row) + self.state_value(merged) if self.design.dueling else values


def build_network(design: Design, *junctions: Junctions) -> QNetwork:
    kind = GeneralFrap if design.extra_inputs else {"mplight": Frap, "colight": CoLight}[design.network]
    return kind(design, *junctions)
