-- One row per failure on a day for which its train, and its fleet as a whole, has no running.
WITH ran AS NOT MATERIALIZED (SELECT asset, fleet, day FROM daily WHERE km > 0 OR h > 0)
SELECT rid, coalesce(train, failures.fleet) AS label, file, line
FROM failures
ANTI JOIN ran ON ran.asset = train AND ran.day = occurred_at::DATE
ANTI JOIN (FROM ran WHERE asset IS NULL) AS own
    ON own.day = occurred_at::DATE AND (own.fleet IS NULL OR own.fleet = failures.fleet)
WHERE occurred_at::DATE BETWEEN $first AND $last AND label IS NOT NULL
    AND (train IS NOT NULL OR failures.fleet NOT IN (SELECT DISTINCT coalesce(fleet, '') FROM ran WHERE asset IS NOT NULL))
