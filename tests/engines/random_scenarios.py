"""Seeded random scenarios that draw on every feature at once.

Half of them use only whole hours and whole distances, so that many events share an instant.
"""

import random

from mendsim import InputError, Scenario

SITES = {"home": (0, 0), "near": (40, 0), "far": (120, 0), "aside": (40, 30)}


def random_scenario(seed):
    dice = Dice(seed)
    while True:
        try:
            return Scenario(**dice.scenario())
        except InputError:
            # Such as minimal repair of a bounded life, which the format refuses.
            continue


class Dice(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.whole = seed % 2 == 0

    def some(self, chance, **keys):
        """Each of the keys, with the given chance."""
        return {key: value for key, value in keys.items() if self.random() < chance}

    def named(self, prefix, counts, make):
        return {f"{prefix}{number}": make() for number in range(self.choice(counts))}

    def one_or_more(self, names):
        return self.sample(sorted(names), self.randint(1, len(names)))

    def hours(self, size, least=0):
        return f"{size * (self.randint(least, 3) if self.whole else self.uniform(0.3, 3))} h"

    def law(self, size, least=0):
        low, middle, high = (f"{size * factor} h" for factor in (least, 2, 4))
        laws = [self.hours(size, least), {"law": "empirical", "values": [low, middle, high]}]
        if not self.whole:
            laws += [
                {"law": "exponential", "mean": middle},
                {"law": "weibull", "shape": self.choice([0.7, 1.5, 2.5]), "scale": middle},
                {"law": "lognormal", "mean": middle, "sd": f"{size} h"},
                {"law": "gamma", "mean": middle, "sd": f"{size} h"},
                {"law": "uniform", "low": low, "high": high},
                {"law": "triangular", "low": low, "mode": middle, "high": high},
            ]
        return self.choice(laws)

    def site(self):
        return self.some(0.7, site=self.choice(sorted(SITES)))

    def scenario(self):
        self.weather = self.named("sky", [0, 1, 2], self.sky)
        self.transport = self.named("vehicle", [0, 1, 2], self.vehicle)
        self.crews = self.named("crew", [0, 1, 1, 2, 3], self.crew)
        self.parts = self.named("part", [0, 1, 1, 2], self.part)
        self.equipment = self.named("group", [1, 1, 2, 3], self.group)
        return {
            "run": {"horizon": "900 h", **self.some(0.4, warmup="120 h", discount_rate=0.9)},
            "sites": {name: {"x": f"{x} km", "y": f"{y} km"} for name, (x, y) in SITES.items()},
            "weather": self.weather,
            "transport": self.transport,
            "crews": self.crews,
            "parts": self.parts,
            "equipment": self.equipment,
            "systems": self.systems(),
            "damage": self.named("storm", [0, 0, 1, 2], self.damage),
        }

    def sky(self):
        months = [self.choice([0, 0.3, 1]) for _ in range(12)]
        return {"closed": self.choice([0.2, 0.6, months]), "spell": self.hours(5, 1)}

    def vehicle(self):
        keys = self.some(0.5, count=self.choice([0, 1, 1, 1, 2]), detour=2, annual_cost=900)
        if self.weather and self.random() < 0.7:
            keys["weather"] = self.choice(sorted(self.weather))
        return {"speed": "40 km/h", "hourly_cost": "7 /h", **keys}

    def crew(self):
        shift = self.choice([["07:00", "19:00"], ["22:00", "06:00"], ["08:20", "16:50"]])
        keys = self.some(0.45, muster=self.law(1), shift=shift, preempt=True, annual_cost=5000)
        if self.transport and self.random() < 0.7:
            keys["transport"] = self.one_or_more(self.transport)
        count = self.choice([0, 1, 1, 1, 1, 2, 2, 3])
        return {"count": count, "hourly_cost": "3 /h", **self.site(), **keys}

    def part(self):
        depots = {}
        for number in range(self.randint(1, 3)):
            depots[f"depot{number}"] = self.depot(sorted(depots))
        emergency = {"lead_time": self.law(5), "cost": 30}
        keys = self.some(0.3, emergency=emergency, sharing=False, speed="20 km/h")
        return {"price": 11, "holding_cost": "0.5 /h", "depots": depots, **keys}

    def depot(self, suppliers):
        policy = self.choice(
            [
                {"policy": "base-stock"},
                {"policy": "base-stock"},
                {"policy": "none"},
                {"policy": "periodic", "every": self.hours(40, 1)},
                {"policy": "reorder", "reorder_point": self.randint(0, 2), "quantity": 3},
            ]
        )
        repair = {"time": self.law(10), "share": self.choice([0.5, 1]), "cost": 5}
        keys = self.some(0.3, repair=repair)
        if suppliers:
            keys |= self.some(0.5, supplier=self.choice(suppliers))
        stock = self.randint(0, 4)
        return {"stock": stock, "lead_time": self.law(15), **policy, **self.site(), **keys}

    def group(self):
        failures = self.named("mode", [0, 1, 1, 2, 3], self.failure)
        place = self.choice([{}, self.site(), {"sites": ["far", "home"]}, {"along": [0, "240 km"]}])
        growing = {"first": "1 /h", "growth": "0.001 /h"}
        running = self.choice([growing, {"by_year": [8760, 20000]}])
        return {
            "count": self.choice([1, 1, 2, 3, 4]),
            "downtime_cost": "9 /h",
            "capacity": 5,
            "price": 400,
            "failures": failures,
            "maintenance": self.named("task", [0, 1, 2], lambda: self.task(failures)),
            "inspections": self.named("look", [0, 1, 1], self.inspection),
            **place,
            **self.some(0.3, age=self.hours(20), resale_decay="0.01 /h", running_cost=running),
        }

    def crew_keys(self):
        return self.some(0.8, crew=self.one_or_more(self.crews)) if self.crews else {}

    def job(self, time):
        keys = {time: self.law(3), "cost": 17}
        if self.random() < 0.2:
            keys = {"steps": [{"duration": self.law(2), "cost": 4} for _ in range(2)]}
        if self.parts and self.random() < 0.6:
            keys |= {"part": self.choice(sorted(self.parts)), "quantity": self.choice([1, 1, 3])}
        kijima = {"kijima": self.randint(1, 2), "q": 0.5}
        restores = self.choice(["mode", "unit", "minimal", kijima])
        chosen = self.some(0.35, priority=self.randint(1, 4), stops=False, restores=restores)
        return {**keys, **chosen, **self.crew_keys()}

    def failure(self):
        life = {"life": self.law(40, 1)}
        if self.random() < 0.35:
            life = {"stages": [self.law(20, 1) for _ in range(3)]}
        return {**life, **self.job("repair"), **self.some(0.25, hidden=True, loss="2 /h")}

    def dates(self):
        return {"every": self.hours(30, 1), **self.some(0.3, first=self.hours(10), stagger=True)}

    def task(self, failures):
        keys = self.job("duration")
        staged = [name for name, failure in failures.items() if "stages" in failure]
        if staged and self.random() < 0.6:
            return {"policy": "condition", "stage": self.randint(1, 2), "covers": staged, **keys}
        policy = self.choice(["age", "age", "usage", "calendar"])
        keys |= self.dates() if policy == "calendar" else {"every": self.hours(40, 1)}
        if failures and self.random() < 0.3:
            keys["covers"] = self.one_or_more(failures)
        elif "restores" not in keys:
            keys |= self.some(0.3, replaces=True)
        return {"policy": policy, **keys, **self.some(0.4, window=0.5)}

    def inspection(self):
        keys = self.some(0.4, duration=self.law(2), stops=True, detection=0.6)
        return {"cost": 2, **self.dates(), **keys, **self.crew_keys()}

    def systems(self):
        systems = {}
        for number in range(self.choice([0, 1, 2, 3])):
            members = self.one_or_more([*self.equipment, *systems])
            size = sum(self.equipment.get(name, {"count": 1})["count"] for name in members)
            demand = self.choice([12, {"mean": 10, "sd": 4, "step": "24 h"}])
            systems[f"system{number}"] = {
                "members": members,
                "need": self.randint(1, size),
                "outage_cost": "20 /h",
                "demand": demand,
                "shortfall_cost": "1 /h",
                **self.some(0.4, standby="cold", halts=True),
            }
        return systems

    def damage(self):
        blow = {"at": self.hours(120), "repairable": 0.5, "written_off": 0.3}
        spell = {"from": "100 h", "until": "700 h", "repairable": "0.01 /h"}
        keys = self.choice([blow, {**spell, "written_off": "0.001 /h"}])
        if self.parts:
            part = self.choice(sorted(self.parts))
            keys |= {"part": part, "per_unit": 3, "hit": 0.4, **self.some(0.6, salvage=True)}
        groups = self.one_or_more(self.equipment)
        return {"equipment": groups, "repair": self.law(4), "cost": 8, **keys, **self.crew_keys()}
