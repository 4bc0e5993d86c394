"""Run a migration that is written as plain SQL."""

from alembic import op


def run_script(script: str) -> None:
    op.get_bind().exec_driver_sql(script, execution_options={"no_parameters": True})


def comment_on_view(view: str, comment: str, /, **columns: str) -> None:
    comments = {f"VIEW neardup.{view}": comment}
    comments |= {f"COLUMN neardup.{view}.{name}": text for name, text in columns.items()}
    for target, text in comments.items():
        quoted = text.replace("'", "''")
        run_script(f"COMMENT ON {target} IS '{quoted}'")
