-- One row per accepted value of an odometer or an hour meter. Only values of one `meter`, `measure`
-- and `life` may be subtracted. A life starts even at a row that is held for its other value.
-- reads: current_readings, meters, meter_breaks
-- form: view
WITH values_read AS (
    UNPIVOT (
        SELECT
            asset, meter, nth, rid, read_at, read_at__utc, odometer_km, hour_meter_h,
            source, file, sheet, line
        FROM current_readings JOIN meters USING (rid)
        WHERE NOT quarantined
    ) ON odometer_km, hour_meter_h INTO NAME measure VALUE value
),
lives AS (
    SELECT meter, measure, nth AS life FROM meter_breaks JOIN meters USING (rid)
    WHERE starts_life
)
SELECT values_read.* EXCLUDE (nth), coalesce(life, 0) AS life
FROM values_read
ASOF LEFT JOIN lives ON lives.meter = values_read.meter AND lives.measure = values_read.measure
    AND nth >= life
