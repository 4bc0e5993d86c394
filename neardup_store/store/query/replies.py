"""What a reply task is told. Whoever can reach the broker may see every collection."""

import json
from dataclasses import asdict
from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import locks, paging, views
from neardup_store.db.queries.subscriptions import Delivery
from neardup_store.errors import NotFoundError
from neardup_store.store.matching import similarity
from neardup_store.store.matching.similarity import RECOMMENDATIONS
from neardup_store.store.query import listings


@atomic
def reply_for(connection: Connection, delivery: Delivery) -> dict[str, Any] | None:
    """Plain JSON values. None if the document has gone, or a new result is on its way."""
    locks.plan_by_index(connection)
    names = (delivery.collection, delivery.id)
    try:
        # The row is read first, so that a final status never comes with too few matches.
        reply = listings.document_row(connection, *names)
        reply |= {"matches": [], "similar_to": None, "related": [], "review": None}
        if problem := delivery.target.get("problem"):
            reply |= problem | {"words": None, "share": None}
        elif reply["status"] == "pending":
            return None
        else:
            reviews = views.find_reviews(connection, delivery.collection, [delivery.id])
            reply["review"] = reviews.get(delivery.id)
            found = paging.list_matches_with_offsets(connection, delivery.document)
            inner = ("a_key", "b_key", "offsets")
            reply["matches"] = [{k: v for k, v in m.items() if k not in inner} for m in found]
            if delivery.target.get("related") and reply["status"] == "done":
                similar = similarity.similar(connection, *names, RECOMMENDATIONS)
                reply["related"] = list(map(asdict, similar))
    except NotFoundError:
        return None
    plain: dict[str, Any] = json.loads(json.dumps(reply, default=datetime.isoformat))
    return plain
