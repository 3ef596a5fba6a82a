-- One row per code of the failures that are not out, if the log has codes.
-- reads: project_failures, all_failures, current_codes
SELECT *
FROM (
    SELECT
        code,
        count(*) FILTER (standing = 'counted') AS failures,
        count(*) FILTER (standing = 'in_doubt') AS in_doubt,
        fsum(delay_min) AS delay_min
    FROM project_failures
    WHERE standing <> 'out' AND EXISTS (FROM all_failures WHERE code IS NOT NULL)
    GROUP BY code
)
LEFT JOIN (
    SELECT code, min(description) AS description FROM current_codes WHERE NOT quarantined GROUP BY code
) USING (code)
ORDER BY code
