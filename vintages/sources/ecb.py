"""``ecb:KEY``: the history of a series in the ECB's Real Time Database."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from vintagecast.vintages.sources.source import Batch, Bookmark, Source
from vintagecast.vintages.sources.web import Service

if TYPE_CHECKING:
    from vintagecast.vintages.sources.session import Session

ECB = Service("the ECB", "VINTAGECAST_ECB_URL", "https://data-api.ecb.europa.eu/service")


class Ecb(Source):
    pattern = r"(RTD\.)?[AQM](\.\w+){4}"
    spelling = 'a key of the Real Time Database, as in "ecb:RTD.Q.S0.S.G_GDPM_TO_C.E"'

    def canonical(self, code: str) -> str:
        return code.upper().removeprefix("RTD.")

    def batches(self, session: Session, bookmark: Bookmark) -> Iterator[Batch]:
        query = {"format": "csvdata", "includeHistory": "true"}
        modified = bookmark.get("modified", "")
        reply = session.web.get(ECB, f"data/RTD/{self.code}", query, modified=modified)
        if reply.content:
            yield Batch(session.read_one(reply), {"modified": reply.modified})
