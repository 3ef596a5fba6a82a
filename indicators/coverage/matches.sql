-- One row per fleet and day on which one scope has exposure and the log has failures: how many, and
-- how many of them are or may be of the kind that the scope asks for.
WITH days AS MATERIALIZED (SELECT fleet, asset, day FROM $exposure WHERE NOT in_doubt)
SELECT
    failures.fleet, failures.day - $first AS day, count(*) AS logged,
    count(*) FILTER ((in_subsystem AND of_lru AND meets_where) IS NOT false) AS matched
FROM (SELECT *, occurred_at::DATE AS day FROM $standing) AS failures
-- Running that names no asset is that of every train. An OR in the join would try each in turn.
LEFT JOIN (SELECT DISTINCT fleet, day FROM days WHERE asset IS NULL) AS whole
    ON whole.fleet IS NOT DISTINCT FROM failures.fleet AND whole.day = failures.day
SEMI JOIN days
    ON days.fleet IS NOT DISTINCT FROM failures.fleet AND days.day = failures.day
    AND days.asset IS NOT DISTINCT FROM if(whole.day IS NULL, train, NULL)
GROUP BY ALL
ORDER BY ALL
