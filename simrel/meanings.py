"""What users may mean by a word that is not simrel's, in order of likelihood.

A word that stands here is never matched by its spelling, which would send `median` to `mean`.
"""

_TERMS = {
    "median b50": "B50 percentile",
    "mttf mtbf average mean_life": "mean",
    "reliability target_reliability required_reliability": "unacceptable_reliability quantities at R(500)",
    "failure_probability unreliability": "F(500)",
    "confidence confidence_level": "confidence consumer_risk",
    "precision": "precision_factor",
    "precision_factor": "",
    "beta weibull_slope": "shape consumer_risk",
    "alpha": "producer_risk significance scale",
    "eta characteristic_life": "scale",
    "ea": "activation_energy",
    "slope exponent activation_energy": "activation_energy exponent slope",
    "n size sample_size samples": "units",
    "r": "failures",
    "time test_time censor_time censoring_time": "duration per_time",
    "times": "inspection_times",
    "temperature temperatures stress levels": "stresses",
    "quantity": "quantities",
    "confidence_interval": "intervals interval",
    "known_shape assumed_sigma weibayes": "assumed_shape fixed-shape",
    "unit": "per_unit units",
    "operator": "per_time",
    "equipment": "per_group_time",
    "measurement": "per_reading",
    "inspection": "per_inspection inspections",
    "per_unit per_time per_unit_time per_group_time per_reading per_inspection per_failure": "",
    "trials iterations simulations runs": "replicates",
    "ml maximum_likelihood": "mle",
    "rrx rry least_squares": "rank-regression",
    "fisher fisher_matrix": "wald",
    "profile lr likelihood_ratio": "likelihood",
    "normal loglogistic": "",
}
MEANINGS = {word: meanings.lower().split() for words, meanings in _TERMS.items() for word in words.split()}
