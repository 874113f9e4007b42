"""From uploaded files to a request. Their names are labels, and are never opened as paths."""

from typing import Annotated

from fastapi import Depends, Form, Response, UploadFile
from pydantic import Field

from tacrisk.errors import invalid
from tacrisk.files import Imported, ImportOptions
from tacrisk_api.access import keyed_router, writer
from tacrisk_api.apart import imported_json
from tacrisk_api.problems import documented
from tacrisk_api.service import TheService

router = keyed_router("/v1", "requests")


class ImportForm(ImportOptions):
    files: list[UploadFile] = Field(description="The assessment's files, or an archive of them.")


@router.post(
    "/imports",
    name="import",
    response_model=Imported,
    dependencies=[Depends(writer)],
    responses=documented(400, 413, 429),
)
async def import_(
    service: TheService, form: Annotated[ImportForm, Form(media_type="multipart/form-data")]
) -> Response:
    """A request that is ready to post, with what was read and what was assumed."""

    def read() -> str:
        files: dict[str, bytes] = {}
        for upload in form.files:
            name = upload.filename or "file"
            if name in files:
                raise invalid("files", f"Two files are named {name!r}. Send each one once.")
            files[name] = upload.file.read()
        options = ImportOptions(**form.model_dump(exclude={"files"}, exclude_none=True))
        return service.reader.call(imported_json, files, options)

    return Response(await service.importing.run(read), media_type="application/json")
