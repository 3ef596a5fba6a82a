-- One row per LRU, code, subsystem, fleet and value of a text field, with its share of the failures.
-- reads: failure_rates, code_counts, field_counts
WITH named AS (
    SELECT
        level AS grouped_by,
        CASE level WHEN 'lru' THEN lru WHEN 'subsystem' THEN subsystem ELSE fleet END AS name,
        failures + in_doubt AS failures,
        delay_min
    FROM failure_rates
    WHERE level IN ('lru', 'subsystem', 'fleet')
    UNION ALL
    SELECT 'code', code, failures + in_doubt, delay_min FROM code_counts
    UNION ALL
    FROM field_counts
),
summed AS (
    SELECT grouped_by, name, sum(failures) AS failures, fsum(delay_min) AS delay_min
    FROM named
    WHERE named.failures > 0
    GROUP BY grouped_by, name
)
SELECT
    *,
    failures / sum(failures) OVER whole AS failures_share,
    sum(failures) OVER so_far / sum(failures) OVER whole AS cumulative_share,
    delay_min / nullif(fsum(delay_min) OVER whole, 0) AS delay_share
FROM summed
WINDOW
    whole AS (PARTITION BY grouped_by),
    so_far AS (PARTITION BY grouped_by ORDER BY failures DESC, name)
ORDER BY grouped_by, failures DESC, name
