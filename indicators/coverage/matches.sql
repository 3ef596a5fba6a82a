-- One row per fleet and day on which one scope has exposure and the log has failures: how many, and
-- how many of them are or may be of the kind that the scope asks for.
SELECT
    failures.fleet, day - $first AS day, count(*) AS logged,
    count(*) FILTER ((in_subsystem AND of_lru AND meets_where) IS NOT false) AS matched
FROM (SELECT *, occurred_at::DATE AS day FROM $standing) AS failures
SEMI JOIN $exposure AS days
    ON days.fleet IS NOT DISTINCT FROM failures.fleet AND days.day = failures.day
    AND (days.asset IS NULL OR days.asset = train) AND NOT in_doubt
GROUP BY ALL
ORDER BY ALL
