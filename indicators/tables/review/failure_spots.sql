-- One row per asset, position and train in the log, with a number for that position on that asset.
-- reads: all_failures, project_service_periods
SELECT
    asset, position, train, dense_rank() OVER (ORDER BY asset, lower(position))::INTEGER AS spot,
    coalesce(last_day - first_day + 1, $window.days)::INTEGER AS days_in_service
FROM (SELECT DISTINCT asset, position, train FROM all_failures)
LEFT JOIN project_service_periods USING (train)
