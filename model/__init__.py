"""Panel in, draws out: no files, no network, no Prefect."""
