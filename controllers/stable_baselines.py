"""PPO from Stable-Baselines3 on one junction: python controllers/stable_baselines.py [STEPS]"""

import json
import sys
from pathlib import Path

import torch
from stable_baselines3 import PPO

from g2ptool.rl.envs import SignalEnv

torch.set_num_threads(1)
with SignalEnv(Path(__file__).parents[1] / "networks" / "junction", end=900) as env:
    model = PPO("MlpPolicy", env, n_steps=256, gamma=0.9, seed=1, device="cpu")
    model.learn(int(sys.argv[1]) if sys.argv[1:] else 20_000)

    observation, info = env.reset(seed=1)
    while "results" not in info:
        observation, _, _, _, info = env.step(model.predict(observation, deterministic=True)[0])
    print(json.dumps({key: info["results"][key] for key in ("avg_delay", "safety_violations")}))
