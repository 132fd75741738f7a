"""Why a change cannot be asked, where nobody's later recordings can serve."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from analysis.analyses.measuring import WithMeasures
from analysis.errors import CannotServe
from pages.page import Finding


def with_reason(finding: Callable[[Any, Any], Finding]) -> Callable[[Any, Any], Finding]:
    """If there is no answer, the refusal goes on to say why most later recordings are left out."""

    def explained(analysis: WithMeasures, options: Any) -> Finding:
        try:
            return finding(analysis, options)
        except CannotServe as refusal:
            reasons = Counter(reason for file, _, reason in analysis.following.left_out() if file)
            if not reasons:
                raise
            raise CannotServe(f"{refusal} The most common reason, in {reasons.most_common(1)[0][0]}") from None

    return explained
