-- One row per code of the failures that are not out.
SELECT *
FROM (
    SELECT
        code,
        count(*) FILTER (standing = 'counted') AS failures,
        count(*) FILTER (standing = 'in_doubt') AS in_doubt,
        fsum(delay_min) AS delay_min
    FROM $standing
    WHERE standing <> 'out'
    GROUP BY code
)
LEFT JOIN (SELECT code, min(description) AS description FROM codes GROUP BY code) USING (code)
ORDER BY code
