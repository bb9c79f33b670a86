"""Keep the IMFs that a causal decomposition rests on."""

import itertools

from .._call import Call
from .._work import Work
from ._base import Step

_MOST_PAIRS = 12
_LONGEST = 10.0  # s


class Imfs(Step):
    """Decomposes the start of the data, for the first few pairs."""

    activity = "keeping the IMFs"

    def is_on(self, call: Call) -> bool:
        return "imf" in call.measure.options

    def run(self, work: Work, label: str) -> None:
        call, script, condition = work.call, work.script, work.conditions[label]
        data, start = condition.data, condition.samples.start
        stop = min(condition.samples.stop, start + round(_LONGEST * data.info["sfreq"]))
        pairs: dict[frozenset[str], tuple[str, str]] = {}
        for pair in work.outcome.pairs or itertools.combinations(
            work.outcome.channels, 2
        ):
            pairs.setdefault(frozenset(pair), pair)
        names = ("noise_level", "n_noise", "n_directions")
        options = {k: v for k in names if (v := call.value(k)) is not None}
        function, time = f"tvc.emd.{call.value('method')}", float(data.times[start])
        work.outcome.imfs[label] = kept = script.let(f"imfs[{label!r}]", {})
        for pair in [*pairs.values()][:_MOST_PAIRS]:
            x, first = data.get_data(list(pair)), "0, " if condition.epoched else ""
            code = f"{script.literal(data)}.get_data({list(pair)!r})"
            code += f"[{first}:, {start}:{stop}]"
            x = script.let("x", (x[0] if first else x)[:, start:stop], code)
            imfs = work.compute("modes", function, x, **options, rng=work.seed)
            kept[pair] = script.let(f"imfs[{label!r}][{pair!r}]", (time, imfs))
