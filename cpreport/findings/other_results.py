"""Every test result in a report beside those that decide, so that page one can name any that
points the other way."""

from collections.abc import Iterator, Sequence

from cpreport.findings.findings import Findings
from cpreport.methods.common.outcome import CONTEXT, SET_ASIDE, Outcome, QuantileOutcome
from cpreport.methods.common.result import Result
from cpreport.methods.fitted_noise.pvalues import as_published, was_drawn
from cpreport.methods.registry import GRADIENT_CUSUM, METHODS
from cpreport.wording.contrary import OtherResult
from cpreport.wording.names import name_of
from cpreport.wording.periods import count_of_times


def other_results(findings: Findings) -> Iterator[OtherResult]:
    level = findings.conclusion.level
    for outcome in findings.tests:
        yield from _of_a_main_test(outcome, level)
    yield from _of_named_checks(findings)
    fitted = {result.title: result for result in findings.breaks.classical_fitted}
    is_sound = not {"autocorrelation", "unit_root"} & findings.diagnostics.flags().keys()
    for result in findings.breaks.classical:
        sound = fitted.get(result.title, result)
        yield OtherResult(result.title, sound, is_sound=is_sound or was_drawn(sound))
    if findings.quantiles:
        needs_noise = gradient_needs_the_noise(findings.tests)
        changed = bool(findings.conclusion.changed)
        yield from _of_quantiles(findings.quantiles, level, changed, needs_noise)


def gradient_needs_the_noise(outcomes: Sequence[Outcome]) -> bool:
    """Say whether the noise is too slow for the gradient CUSUM's published p-value."""
    return any(each.fitted for each in outcomes if each.method == GRADIENT_CUSUM.name)


def flipping_tests(findings: Findings) -> list[str]:
    """Name the tests that a neighbouring setting turns against the conclusion."""
    conclusion, names = findings.conclusion, []
    for variant in findings.sensitivity:
        finds = variant.pvalue <= conclusion.level
        if variant.flips and not variant.flips_conclusion and finds != bool(conclusion.changed):
            where = "" if variant.tau is None else " at some quantiles"
            names.append(f"{name_of(variant.method)}{where}")
    return list(dict.fromkeys(names))


def _of_a_main_test(outcome: Outcome, level: float) -> Iterator[OtherResult]:
    sound, title = outcome.sound, METHODS[outcome.method].title
    if sound is None or outcome.role == SET_ASIDE:  # the conclusion names those
        return
    if outcome.role == CONTEXT:
        yield OtherResult(title, sound, subject="the response's own mean")
        return
    yield OtherResult(title, sound, is_named_already=True)
    has_a_sentence = outcome.method == GRADIENT_CUSUM.name and not outcome.fitted
    companions = () if has_a_sentence else outcome.companions
    yield from _other_forms(title, sound, [*sound.components, *companions], level)


def _other_forms(
    title: str, main: Result, forms: Sequence[Result], level: float
) -> Iterator[OtherResult]:
    """Give as one those of a test's other forms that reject where the main one does not."""
    rejecting = [form for form in forms if form.pvalue <= level < main.pvalue]
    if not rejecting and as_published(main).pvalue > level:
        rejecting = [form for form in forms if as_published(form).pvalue <= level]
    if not rejecting:
        return
    sound = [form for form in rejecting if form.pvalue <= level]
    strongest = min(sound or rejecting, key=lambda f: (f if sound else as_published(f)).pvalue)
    name = f"{title}'s {strongest.title}"
    if strongest.title.startswith(title):
        name = f"another form of {title}" if strongest.title == main.title else strongest.title
    if len(rejecting) > 1:
        name = f"further statistics of {title}"
    is_sound = was_drawn(strongest) or not was_drawn(main)
    yield OtherResult(name, strongest, is_sound=is_sound, is_a_group=len(rejecting) > 1)


def _of_named_checks(findings: Findings) -> Iterator[OtherResult]:
    sample, deciding = findings.sample, [test.method for test in findings.tests]
    for check in findings.named_checks:
        sound, subject = check.sound, check.method.subject
        if sound is None:
            continue
        if "last" in sound.settings:
            subject = f"the last {count_of_times(sample.times, sound.settings['last'].value)}"
        yield OtherResult(
            check.title,
            sound,
            subject=subject,
            is_sound=not check.doubts(sample.record.notices),
            is_named_already=check.method.on_request or sound.method in deciding,
        )
        if sound.method == "bai_perron":  # a report shows no other check's components
            level = findings.conclusion.level
            yield from _other_forms(check.method.title, sound, sound.components, level)


def _of_quantiles(
    found: QuantileOutcome, level: float, changed: bool, needs_noise: bool
) -> Iterator[OtherResult]:
    taus = [sq.settings["tau"].value for sq in found.sq]

    def singles(title: str, results: Sequence[Result], is_sound: bool) -> list[OtherResult]:
        """Give as one the quantiles that point against the conclusion."""
        pairs = zip(taus, results, strict=False)
        against = {tau: each for tau, each in pairs if (each.pvalue <= level) != changed}
        if not against:
            return []
        where = f"{len(against)} of {len(taus)} quantiles"
        if len(against) == 1:
            where = f"the {next(iter(against)):g} quantile"
        least = min(against.values(), key=lambda result: result.pvalue)
        return [
            OtherResult(
                f"{title} at {where}", least, is_sound=is_sound, is_a_group=len(against) > 1
            )
        ]

    forms = (
        [found.fitted] if found.fitted else [*filter(None, (found.unscaled, found.standardized))]
    )
    forms.sort(key=lambda form: form.pvalue, reverse=changed)  # the most contrary comes first
    joint = forms[0]
    finds = joint.pvalue <= level
    are_split = len({form.pvalue <= level for form in forms}) > 1
    title = f"Gradient CUSUM across quantiles{' in one of its two forms' if are_split else ''}"
    is_sound = found.fitted is not None or not needs_noise
    yield OtherResult(title, joint, is_sound=is_sound, is_named_already=finds)
    if finds == changed:
        yield from [r for f in forms for r in singles("Gradient CUSUM", f.components, is_sound)][:1]
    drawn = found.sq_fitted
    yield from singles("SQ test as published" if drawn else "SQ test", found.sq, drawn is None)
    if drawn:
        tau = drawn.settings["tau"].value
        yield OtherResult(f"SQ test at the {tau:g} quantile", drawn)
