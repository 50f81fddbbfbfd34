"""Run by Alembic, on the connection and in the transaction that `Catalog.migrate` gives it."""

from alembic import context

if __name__ != "vintagecast.storage.migrations.env":  # a plain import has no migration to run
    context.configure(connection=context.config.attributes["connection"])
    context.run_migrations()
