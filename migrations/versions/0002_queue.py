"""The job queue's records and the nightly sources."""

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    pass
