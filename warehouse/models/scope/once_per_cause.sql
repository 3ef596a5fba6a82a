-- One row per failure, with its standing where those that share a cause count once. The first
-- that is counted stands for them, else the first in doubt.
SELECT * EXCLUDE (cause_again) REPLACE (
    if(cause_again, 'out', standing) AS standing,
    if(cause_again, 'its cause is counted once', why) AS why
)
FROM (
    SELECT
        *,
        standing <> 'out' AND cause_named(cause_id) IS NOT NULL AND row_number() OVER (
            PARTITION BY cause_id, standing = 'out' ORDER BY standing, occurred_at, rid
        ) > 1 AS cause_again
    FROM $standing
)
