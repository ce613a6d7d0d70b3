"""Writes the simulated data beside this file. No real person or study is in them."""

from pathlib import Path

import numpy as np
import pandas as pd


def chance(rng, log_odds):
    return rng.random(len(log_odds)) < 1 / (1 + np.exp(-log_odds))


def yes_no(mask):
    return np.where(mask, "Yes", "No")


def injuries(rng, n=20_000):
    """300 cases and 600 controls. Night work has an odds ratio of 1.8; machinery confounds it."""
    age, male = rng.integers(16, 66, n), rng.random(n) < 0.5
    machinery = chance(rng, -1.5 + 1.0 * male)
    night = chance(rng, -1.8 + 1.2 * machinery - 0.02 * (age - 40))
    case = chance(rng, -4 + np.log(1.8) * night + 1.1 * machinery + 0.3 * male - 0.01 * (age - 40))
    people = pd.DataFrame(
        {
            "case": case.astype(int),
            "night_work": np.where(rng.random(n) < 0.02, "", yes_no(night)),
            "age": age,
            "sex": np.where(male, "M", "F"),
            "machinery": np.where(rng.random(n) < 0.03, "", yes_no(machinery)),
            "proxy": yes_no(rng.random(n) < 0.02),
        }
    )
    return pd.concat([people[case][:300], people[~case][:600]])


def cohort(rng, n=1_500):
    """Workers followed to 2019. Solvents have a hazard ratio of 2; smoking confounds it."""
    male, smoker = rng.random(n) < 0.6, rng.random(n) < 0.35
    solvents = chance(rng, -1.2 + 0.9 * smoker + 0.3 * male)
    entry = np.datetime64("2000-01-01") + rng.integers(0, 3_650, n)
    age = rng.uniform(40, 65, n)
    # The yearly rate at entry, which then rises by 5% a year.
    rate = 0.002 * np.exp(0.05 * (age - 50) + np.log(2) * solvents + 0.6 * smoker + 0.2 * male)
    onset = 365.25 * np.log1p(0.05 * rng.exponential(1 / rate)) / 0.05
    stay = np.minimum(rng.exponential(15_000, n), (np.datetime64("2019-12-31") - entry).astype(int))
    return pd.DataFrame(
        {
            "born": entry - (365.25 * age).astype(int),
            "entry": entry,
            "exit": entry + np.ceil(np.minimum(onset, stay)).astype(int),
            "kidney_disease": (onset < stay).astype(int),
            "solvents": yes_no(solvents),
            "smoker": yes_no(smoker),
            "sex": np.where(male, "M", "F"),
        }
    )


def seizures(rng, n=300):
    """A seizure each, in days of age. The rate falls with age, and is 4-fold on days 6 to 11."""
    days = np.arange(366, 731)
    vaccine = np.where(rng.random(n) < 0.9, 380 + rng.gamma(2, 30, n).round(), np.nan)
    since = days - vaccine[:, None]
    rates = np.where((since >= 6) & (since <= 11), 4, 1) * 0.8 ** ((days - 366) // 92)
    return pd.DataFrame(
        {
            "start": days[0],
            "end": days[-1],
            "seizure": [rng.choice(days, p=own / own.sum()) for own in rates],
            "vaccine": pd.array(vaccine, "Int64"),
            "sex": rng.choice(["F", "M"], n),
        }
    )


def influenza(rng, n=2_400):
    """People tested for influenza. The vaccine prevents 50% of type A and 30% of type B."""
    age, season = rng.integers(65, 96, n), rng.choice(["2021/22", "2022/23", "2023/24"], n)
    male, frail = rng.random(n) < 0.45, chance(rng, -1 + 0.06 * (age - 75))
    vaccinated = chance(rng, -0.2 + 0.04 * (age - 75) + 0.6 * frail)
    odds = np.exp(-0.02 * (age - 75) - 0.3 * frail) * [0.4 * 0.5**vaccinated, 0.2 * 0.7**vaccinated]
    kind = (rng.random(n) * (1 + odds.sum(axis=0)) > odds.cumsum(axis=0)).sum(axis=0)
    return pd.DataFrame(
        {
            "result": np.where(kind < 2, "Positive", "Negative"),
            "virus": np.take(["Type A", "Type B", ""], kind),
            "vaccinated": yes_no(vaccinated),
            "age": age,
            "sex": np.where(male, "Male", "Female"),
            "frail": yes_no(frail),
            "season": season,
        }
    )


def hormones(rng, sets=400):
    """Sets of a case and two controls. Only the first hormone matters, for advanced disease."""
    logs, bmi = rng.normal(size=(2, sets, 3)), rng.normal(26, 3.5, (sets, 3))
    smoker, advanced = rng.random((sets, 3)) < 0.3, rng.random((sets, 1)) < 0.35
    score = 0.5 * logs[0] * advanced + 0.4 * smoker + rng.gumbel(size=(sets, 3))
    case = score == score.max(axis=1, keepdims=True)
    columns = {
        "set": np.arange(1, sets + 1)[:, None].repeat(3, axis=1),
        "case": case.astype(int),
        "stage": np.where(case, np.where(advanced, "Advanced", "Localised"), ""),
        "hormone_a": np.exp(2 + 0.2 * logs[0]).round(1),
        "hormone_b": np.exp(0.2 + 0.6 * logs[1]).round(1),
        "bmi": bmi.round(1),
        "smoker": yes_no(smoker),
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


if __name__ == "__main__":
    for seed, make in enumerate((injuries, cohort, seizures, influenza, hormones)):
        path = Path(__file__).parent / f"simulated_{make.__name__}.csv"
        make(np.random.default_rng(seed)).to_csv(path, index=False)
