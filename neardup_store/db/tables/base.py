"""What all table declarations share."""

from datetime import datetime
from typing import Any

from sqlalchemy import Column, DateTime, MetaData, text
from sqlalchemy.types import TypeEngine

metadata = MetaData(schema="neardup_store")


def required(
    name: str, kind: TypeEngine[Any] | type[TypeEngine[Any]], default: str | None = None
) -> Column[Any]:
    return Column(name, kind, nullable=False, server_default=text(default) if default else None)


def timestamp(name: str) -> Column[datetime]:
    return required(name, DateTime(timezone=True), "now()")
