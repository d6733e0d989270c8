"""mistara train --method hmm"""

from mistara.cli.terminal import need_extra, progress_bar, say
from mistara.cli.train_ctc import Reporter
from mistara.recognizer.model import methods_of
from mistara.train.core.request import Request
from mistara.train.hmm.initial.origin import choose_beginning
from mistara.train.hmm.recipe import load_hmm_recipe
from mistara.train.hmm.run import train_hmm


def run(request: Request) -> None:
    recipe = load_hmm_recipe(request.recipe)
    beginning = choose_beginning(recipe, request.start)
    if beginning.origin == "gaussian":
        need_extra("hmm", "hmmlearn")
    elif not request.recipe:
        recipe = load_hmm_recipe("adapt")
    with progress_bar() as progress:
        train_hmm(request, recipe, _Reporter(progress, request.output))
    hint = "; read with --method hmm" if methods_of(request.output) != ["hmm"] else ""
    say(f"wrote the model {request.output}{hint}")


class _Reporter(Reporter):
    def noted(self, message: str) -> None:
        say(message)
