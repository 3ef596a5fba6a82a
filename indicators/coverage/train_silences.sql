-- One row for each of a train's three longest silences in a log, of a fortnight or more: its days,
-- what the train ran in them, and on how many days the train has rows.
WITH heard AS MATERIALIZED (
    SELECT DISTINCT train, day FROM ($log) WHERE day BETWEEN $first AND $last AND train IS NOT NULL
),
silences AS (
    SELECT
        train, lag(day, 1, $first - 1) OVER (PARTITION BY train ORDER BY day) + 1 AS since,
        day - 1 AS until, count(*) OVER (PARTITION BY train) - 1 AS days_heard
    FROM (FROM heard UNION ALL SELECT DISTINCT train, $last + 1 FROM heard)
),
longest AS (
    FROM silences WHERE until - since >= 13
    QUALIFY row_number() OVER (PARTITION BY train ORDER BY since - until, since) <= 3
)
SELECT train, since - $first, until - $first, days_heard, sum(amount)
FROM longest JOIN $running AS running ON asset = train AND day BETWEEN since AND until
WHERE NOT summarised AND amount > 0
GROUP BY ALL
ORDER BY ALL
