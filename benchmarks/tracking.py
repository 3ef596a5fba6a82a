"""Prefect alone: our temporary server records a flow of eight tasks that do nothing."""

from railram.flows.tracking.server import silence_prefect, temporary_server

if __name__ == "__main__":
    server = temporary_server()
    silence_prefect()
    from prefect import flow

    from railram.flows.tracking.tracked import as_task, connected, wait_until_recorded

    def nothing() -> None:
        pass

    @flow(persist_result=False)
    def empty() -> None:
        for _ in range(8):
            as_task(nothing)
        wait_until_recorded(8)

    with connected(server):
        empty()
