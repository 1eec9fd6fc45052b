"""Global sensitivity analysis of the surrogates: which variables matter to each output."""

import numpy as np

from surrogates.dataset.targets import reported, to_log
from surrogates.learning.estimator import Predictor

_POINTS = 256  # in each sample
_NOISE_VARIANCE = 1e-3**2  # an output whose logarithm varies no more than this depends on nothing


def total_indices(predictor: Predictor, seed: int) -> dict[str, dict[str, float]]:
    """Sobol's total index of each variable, by the label of each response and utilization, and then by path.

    It is the share of the variance of the output's logarithm in which the variable has a part. The formula is
    Jansen's (Analysis of variance designs for model output). Unlike scipy's, it can leave out the designs that cannot
    be built.
    """
    study = predictor.encoding.study
    space, labels = study.space, reported(study.case, predictor.encoding.targets.columns)
    if (count := len(space.variables)) == 1:
        return {label: {space.paths[0]: 1.0} for label in labels}
    from scipy.stats import qmc  # slow to import

    base, resampled = np.hsplit(qmc.Sobol(2 * count, rng=seed).random(_POINTS), 2)
    # The base sample, and then for each variable the same sample with that variable alone drawn again.
    samples = [space.from_unit(base)]
    samples += [space.from_unit(np.where(np.arange(count) == index, resampled, base)) for index in range(count)]
    distinct = dict.fromkeys(design for sample in samples for design in sample)
    possible = [design for design in distinct if study.can_build(design)]
    predictions = dict(zip(possible, predictor.predict(possible), strict=True))
    indices: dict[str, dict[str, float]] = {}
    for label, name in labels.items():
        values = [
            [predictions[design][name].value if design in predictions else np.nan for design in sample]
            for sample in samples
        ]
        base_logs, *resampled_logs = np.ma.masked_invalid(to_log(name, np.array(values)))
        indices[label] = {}
        for path, logs in zip(space.paths, resampled_logs, strict=True):
            share = ((logs - base_logs) ** 2).mean() / 2 / (base_logs.var() + _NOISE_VARIANCE)
            indices[label][path] = round(min(float(np.ma.filled(share, 0.0)), 1.0), 3)
    return indices
