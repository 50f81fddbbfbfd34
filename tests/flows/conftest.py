from tests.flows.servers import prefect_api as prefect_api
