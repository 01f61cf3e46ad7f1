"""The two Q-networks. One set of weights serves every signal, whatever its shape."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from g2ptool.controllers.agents.junctions import Junctions


class Design(NamedTuple):
    """All that it takes to build a network again."""

    network: str
    features: int
    slots: int
    phases: int
    feature_scale: float
    phase_input: bool
    dueling: bool


class QNetwork(nn.Module):
    """``forward`` takes the features (times, signals, slots, features) and phases (times, signals) of many snapshots,
    and gives the values (batch, phases) of the signals ``row`` at the snapshots ``time``."""

    rights: Tensor
    serves: Tensor
    exists: Tensor
    shares: Tensor
    neighbours: Tensor
    filled: Tensor

    def __init__(self, design: Design, junctions: Junctions) -> None:
        super().__init__()
        self.design = design
        serves = torch.tensor(junctions.serves, dtype=torch.float32)
        tables = {
            "rights": torch.tensor(junctions.rights),
            "serves": serves,
            "filled": torch.tensor(junctions.filled),
            "exists": torch.tensor(junctions.phase_exists),
            "shares": (serves @ serves.mT > 0).long(),
            "neighbours": torch.tensor(junctions.neighbours),
        }
        for name, table in tables.items():
            self.register_buffer(name, table, persistent=False)  # of the road network, so no part of a checkpoint

    def centred(self, values: Tensor, row: Tensor) -> Tensor:
        exists = self.exists[row]
        return values - (values * exists).sum(1, keepdim=True) / exists.sum(1, keepdim=True)


class Frap(QNetwork):
    """MPLight's network: a phase is the sum of its movements, and its value comes from contests with its rivals."""

    def __init__(self, design: Design, junctions: Junctions) -> None:
        super().__init__(design, junctions)
        width = 8 * (design.features + 1)
        self.demand = nn.Linear(1, 4)
        self.green = nn.Embedding(3, 4)
        self.movement = nn.Linear(4 * (design.features + 1), width)
        # One dense layer on the joined pair, as two halves: each phase then passes it once, not once per rival.
        self.own, self.rival = nn.Linear(width, 20), nn.Linear(width, 20, bias=False)
        self.relation = nn.Embedding(2, 20)
        nn.init.uniform_(self.relation.weight, 0.5, 1.5)
        self.contest = nn.Sequential(nn.Linear(20, 20), nn.ReLU(), nn.Linear(20, 1))
        if design.dueling:
            self.state_value = nn.Sequential(nn.Linear(width, 32), nn.ReLU(), nn.Linear(32, 1))

    def forward(self, features: Tensor, phase: Tensor, time: Tensor, row: Tensor) -> Tensor:
        scaled = features[time, row] * self.design.feature_scale
        # The paper's sigmoids, centred: the same functions, but far fewer units of the next layer die.
        demand = torch.tanh(self.demand(scaled.unsqueeze(-1))).flatten(2)
        green = torch.tanh(self.green.weight)[self.rights[row, phase[time, row]]]
        movements = torch.relu(self.movement(torch.cat([demand, green], -1)))
        phases = self.serves[row] @ movements
        pairs = torch.relu(self.own(phases).unsqueeze(2) + self.rival(phases).unsqueeze(1))
        related = torch.lerp(self.relation.weight[0], self.relation.weight[1], self.shares[row].unsqueeze(-1).float())
        rivals = self.exists[row].unsqueeze(1) & ~torch.eye(phases.shape[1], dtype=torch.bool, device=row.device)
        # The mean, where the paper has the sum, keeps junctions with few and many phases on one scale.
        values = (self.contest(pairs * related).squeeze(-1) * rivals).sum(-1) / rivals.sum(-1).clamp(min=1)
        if not self.design.dueling:
            return values
        return self.centred(values, row) + (self.state_value(movements) * self.filled[row].unsqueeze(-1)).sum(1)


class CoLight(QNetwork):
    """Each signal attends to its neighbours. Inputs and outputs go by position, so their number is fixed."""

    HEADS, HEAD_WIDTH, WIDTH = 5, 16, 128

    def __init__(self, design: Design, junctions: Junctions) -> None:
        super().__init__(design, junctions)
        inputs = design.slots * design.features + design.phase_input * design.phases * (design.features + 1)
        self.encode = nn.Sequential(
            nn.Linear(inputs, self.WIDTH), nn.ReLU(), nn.Linear(self.WIDTH, self.WIDTH), nn.ReLU()
        )
        self.query, self.key, self.value = (nn.Linear(self.WIDTH, self.HEADS * self.HEAD_WIDTH) for _ in range(3))
        self.merge = nn.Linear(self.HEAD_WIDTH, self.WIDTH)
        self.values = nn.Linear(self.WIDTH, design.phases)
        if design.dueling:
            self.state_value = nn.Linear(self.WIDTH, 1)

    def forward(self, features: Tensor, phase: Tensor, time: Tensor, row: Tensor) -> Tensor:
        near, time = self.neighbours[row], time.unsqueeze(1)
        scaled = features[time, near] * self.design.feature_scale
        inputs = [scaled.flatten(2)]
        if self.design.phase_input:
            inputs += [
                (self.serves[near] @ scaled).flatten(2),
                nn.functional.one_hot(phase[time, near], self.design.phases),
            ]
        hidden = self.encode(torch.cat(inputs, -1))
        heads = (self.HEADS, self.HEAD_WIDTH)
        query = self.query(hidden[:, :1]).unflatten(-1, heads)
        scores = (query * self.key(hidden).unflatten(-1, heads)).sum(-1) / self.HEAD_WIDTH**0.5
        attention = scores.masked_fill((near < 0).unsqueeze(-1), -torch.inf).softmax(1)
        message = (attention.unsqueeze(-1) * self.value(hidden).unflatten(-1, heads)).sum(1).mean(1)
        merged = self.merge(message)
        # Without this shortcut, a signal's own state has to squeeze through the 16-wide attention with the rest.
        merged = torch.relu(merged + hidden[:, 0] if self.design.phase_input else merged)
        values = self.values(merged)
        return self.centred(values, row) + self.state_value(merged) if self.design.dueling else values


def build_network(design: Design, junctions: Junctions) -> QNetwork:
    return {"mplight": Frap, "colight": CoLight}[design.network](design, junctions)
