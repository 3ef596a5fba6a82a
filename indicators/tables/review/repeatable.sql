-- One row per failure that could repeat another, with numbers for its kind and its place.
-- reads: project_failures, project_service_periods
-- form: view
SELECT
    rid,
    number_for(json_array(events.fleet, lru, if(lru IS NULL, code, NULL))) AS kind,
    xor(kind, number_for(json_array(asset, lower(position)))) AS place,
    epoch_us(occurred_at__utc) AS moment,
    coalesce(last_day - first_day + 1, $window.days)::INTEGER AS days_in_service
FROM project_failures AS events
LEFT JOIN project_service_periods AS clock USING (train)
WHERE standing <> 'out' AND occurred_at IS NOT NULL AND asset IS NOT NULL
    AND coalesce(lru, code) IS NOT NULL
