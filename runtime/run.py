"""Plan to results."""

from contextlib import closing

from bsbc.runtime.plan.model import Plan
from bsbc.runtime.results.frames import Results
from bsbc.runtime.session import Session
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.progress import Progress, silent


def run_plan(plan: Plan, assessment: Assessment, progress: Progress = silent) -> Results:
    with closing(Session()) as session:
        return session.run(plan, assessment, progress)
