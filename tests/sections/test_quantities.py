import pytest
from hypothesis import given, strategies as st

import simrel
from simrel.sections.quantities import quantity_of


@given(st.floats(1e-6, 99.999), st.sampled_from(["B", "b"]))
def test_any_b_life_is_read(percent, letter):
    quantity = quantity_of(f"{letter}{percent!r}")
    assert (quantity.kind, quantity.at) == ("life", percent / 100)


@given(st.floats(0, 1e300), st.sampled_from(["R({})", "r( {} )"]))
def test_any_reliability_is_read_to_the_last_digit(time, form):
    assert quantity_of(form.format(repr(abs(time)))).at == time


@given(st.text(max_size=12))
def test_any_other_text_is_no_quantity_or_a_clear_error(text):
    try:
        quantity = quantity_of(text)
    except simrel.InputError as error:
        message = str(error)
    else:
        message = "" if quantity is None else quantity.kind
    assert message in ("", "life", "mean", "reliability", "failure_probability") or "needs a" in message


@pytest.mark.parametrize("example", ["weibull-type2-study", "adt-led", "wear-plan"])
def test_the_median_is_b50_in_every_kind_and_any_case(example):
    cell = simrel.run(example, overrides={"goal.quantities": ["Median", "b50"]}, replicates=200).cells[0]
    first, second = ([m.estimate for m in cell.metrics if m.labels.get("quantity") == q] for q in ("Median", "b50"))
    assert first
    assert first == pytest.approx(second, nan_ok=True)


def test_a_further_quantity_of_an_accelerated_test_is_as_it_would_be_alone():
    def figures(quantities):
        overrides = {"goal.quantities": quantities, "run.common_random_numbers": True}
        metrics = simrel.run("adt-led", overrides=overrides, replicates=500).cells[0].metrics
        return [metric for metric in metrics if metric.labels.get("quantity", "").endswith("B10")]

    assert figures(["mean", "B10"]) == figures(["B10"]) != []


def test_fits_take_the_same_names():
    lives = simrel.fit([90, 140, 210, 330, 480], quantities=["MTTF", "median", "r(100)"], at=[100.0])
    assert list(lives.quantities) == ["mean", "B50", "R(100)"]
    paths = simrel.fit(
        simrel.sample("wear-plan"), model="gamma", threshold=2, quantities=["Median", "R(400)"], replicates=100
    )
    assert list(paths.quantities) == ["B50", "R(400)"]
