"""The catalog's tables. A change here needs a migration and a higher `workspace.FORMAT`."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    ForeignKey,
    Integer,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()

# Each write that changes a series makes a new state of the store.
states = Table(
    "states",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("made", DateTime, nullable=False),
)

# A series' one file, which holds it as it was in every state.
series = Table(
    "series",
    metadata,
    Column("name", Text, primary_key=True),
    Column("sha256", Text, nullable=False),
    Column("size", BigInteger, nullable=False),
)

# What a series was from a state on.
editions = Table(
    "editions",
    metadata,
    Column("name", Text, ForeignKey("series.name"), primary_key=True),
    Column("state", Integer, ForeignKey("states.id"), primary_key=True),
    Column("frequency", Text, nullable=False),
    Column("pseudo_real_time", Boolean, nullable=False),
    Column("dating", JSON, nullable=False),
    Column("first_period", Date),
    Column("last_period", Date),
    Column("first_vintage", Date, nullable=False),
    Column("last_vintage", Date, nullable=False),
    Column("vintages", Integer, nullable=False),
    Column("changes", Integer, nullable=False),
    Column("digest", Text, nullable=False),
)

imports = Table(
    "imports",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("options_sha256", Text, primary_key=True),
    Column("path", JSON, nullable=False),
    Column("series", JSON, nullable=False),
    Column("made", DateTime, nullable=False),
)

replies = Table(
    "replies",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("source", Text, nullable=False),
    Column("request", Text, nullable=False),
    Column("sha256", Text, nullable=False, index=True),
    Column("file_sha256", Text, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("made", DateTime, nullable=False),
)

checks = Table(
    "checks",
    metadata,
    Column("series", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("through", Date, nullable=False),
    Column("details", JSON, nullable=False),
    Column("made", DateTime, nullable=False),
)

fits = Table(
    "fits",
    metadata,
    Column("key", Text, primary_key=True),
    Column("sha256", Text, nullable=False),
    Column("size", BigInteger, nullable=False),
)

runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("command", Text, nullable=False),
    Column("study", JSON, nullable=False),
    Column("study_text", Text, nullable=False),
    Column("options", JSON, nullable=False),
    Column("inputs", JSON, nullable=False),
    Column("versions", JSON, nullable=False),
    Column("seed", Text, nullable=False),
    Column("state", Integer, nullable=False),
    Column("status", Text, nullable=False),
    Column("started", DateTime, nullable=False),
    Column("ended", DateTime),
    # The number of a forgotten run is never given to another.
    sqlite_autoincrement=True,
)

run_fits = Table(
    "run_fits",
    metadata,
    Column("run", Integer, ForeignKey("runs.id"), primary_key=True),
    Column("model", Text, primary_key=True),
    Column("origin", Date, primary_key=True),
    Column("key", Text, primary_key=True),
)
