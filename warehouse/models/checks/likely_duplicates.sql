-- One row per failure that follows another of the same asset, LRU, position and code within ten
-- minutes. Without an asset, only an equal time counts.
-- needs: failures
-- finding: failure reported within ten minutes of a like one
-- advice: Each counts as a failure of its own. If it is the same event, have the board excuse it.
SELECT rid, coalesce(failure_id, asset) AS label, file, line
FROM all_failures SEMI JOIN $repeated ON hash($alike) = repeated_hash
QUALIFY occurred_at - lag(occurred_at) OVER (PARTITION BY $alike ORDER BY occurred_at, rid)
    <= to_minutes(if(asset IS NULL, 0, 10))
