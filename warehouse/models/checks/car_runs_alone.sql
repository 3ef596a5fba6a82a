-- One row per record of running of an asset that only formations make a car, on days that they
-- mostly do not cover. It may be a train that was coupled to another for a while.
-- reads: current_usage, current_readings, register, formed
-- form: view
-- needs: formations
-- finding: record of a car's running on days when it was in no train
-- advice: An asset with any formation is a car on every day, so this running is not counted and no
-- advice: target is met. If it is a train, remove its formations; else give those of these days.
WITH ran AS (
    SELECT rid, asset, period_start AS first, period_end AS last, file, line FROM current_usage
    WHERE NOT quarantined AND greatest(distance_km, operating_h) > 0
    UNION ALL
    SELECT rid, asset, (lag(read_at) OVER by_time)::DATE, read_at::DATE, file, line FROM current_readings
    WHERE NOT quarantined AND asset IN (SELECT asset FROM formed)
    WINDOW by_time AS (PARTITION BY asset ORDER BY read_at)
    QUALIFY odometer_km > lag(odometer_km) OVER by_time OR hour_meter_h > lag(hour_meter_h) OVER by_time
)
SELECT ran.rid, ran.asset || ' from ' || first AS label, ran.file, ran.line
FROM ran
SEMI JOIN (FROM register WHERE has_formations AND parent IS NULL) USING (asset)
LEFT JOIN formed ON formed.asset = ran.asset AND since <= last AND until >= first
WHERE last >= $window.first AND first <= $window.last
GROUP BY ran.rid, ran.asset, first, last, ran.file, ran.line
HAVING 2 * sum(if(formed.asset IS NULL, 0, least(until, last) - greatest(since, first) + 1)) < last - first + 1
