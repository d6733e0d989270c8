"""mistara train --method segmented"""

from dataclasses import replace

from mistara.cli.terminal import progress_bar, say
from mistara.cli.train_ctc import Reporter
from mistara.train.core.request import Request
from mistara.train.letters.plan import LetterPlan
from mistara.train.letters.run import train_letters


def run(request: Request) -> None:
    with progress_bar() as progress:
        train_letters(request, _LetterReporter(progress, request.output))
    say(f"wrote the model {request.output}")


class _LetterReporter(Reporter):
    def planned_letters(self, plan: LetterPlan) -> None:
        if plan.letters:
            say(f"{len(plan.letters):,} single letters of {len({letter.text for letter in plan.letters}):,} classes")
        self.planned(replace(plan.lines, dev=plan.dev))
