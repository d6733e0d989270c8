"""Work in the background."""

from typing import Annotated

from fastapi import APIRouter, Body

from mistara.web.background.jobs import JobState
from mistara.web.routes.given import InFolder, Model, settings_with

router = APIRouter()
Minutes = Annotated[float, Body(gt=0, le=600)]


@router.get("/job")
def job(folder: InFolder) -> JobState:
    """What runs in the background, or how it ended."""
    return folder.jobs.state


@router.delete("/job")
def cancel(folder: InFolder) -> JobState:
    """Stop what runs. Finished pages stay."""
    folder.jobs.cancel()
    return folder.jobs.state


@router.get("/activity")
def activity(folder: InFolder) -> list[str]:
    """What the requests that are being answered wait for, in words."""
    return folder.jobs.stages_of_others()


@router.post("/job/read", status_code=202)
def read_folder(folder: InFolder, model: Model = None, again: Annotated[bool, Body()] = False) -> JobState:
    """Read every page that has not been read. With `again`, also the lines of the others that nobody has edited."""
    folder.jobs.read(settings_with(folder, model), again)
    return folder.jobs.state


@router.post("/job/align", status_code=202)
def align(folder: InFolder, edition: Annotated[str, Body()], model: Model = None) -> JobState:
    """Give the lines that nobody has edited the words of an edition."""
    folder.jobs.align(settings_with(folder, model), folder.editions.path_of(edition))
    return folder.jobs.state


@router.post("/job/learn", status_code=202)
def learn(
    folder: InFolder,
    model: Model = None,
    minutes: Minutes = 5,
    unconfirmed: Annotated[bool, Body(description="Also on typed lines that are not confirmed.")] = False,
) -> JobState:
    """Train on the confirmed and aligned lines. If that helps, keep the model and read the unedited lines again."""
    folder.jobs.learn(settings_with(folder, model), minutes, unconfirmed)
    return folder.jobs.state


@router.post("/job/adapt", status_code=202)
def adapt(folder: InFolder, model: Model = None, minutes: Minutes = 5) -> JobState:
    """Train on the volume's own surest lines, keep the model, and read the unedited lines again."""
    folder.jobs.adapt(settings_with(folder, model), minutes)
    return folder.jobs.state
