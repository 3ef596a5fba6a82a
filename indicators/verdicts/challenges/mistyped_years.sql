-- One row per failure or repair that lies alone, far outside the project's days, as if its year had
-- been mistyped. At the log's own pace, seven rows would lie between it and those days.
WITH outside AS (
    SELECT
        rid, occurred_at, occurred_at__utc, age_days, file, line, occurred_at < $start AS early,
        if(early, $start - occurred_at::DATE, occurred_at::DATE - $end) AS days_out
    FROM $of
    WHERE occurred_at < $start OR occurred_at >= $end + 1
    QUALIFY count(*) OVER (PARTITION BY early) <= 3
),
inside AS (SELECT count(*) AS held FROM $of WHERE occurred_at >= $start AND occurred_at < $end + 1),
moved AS (
    SELECT
        outside.*,
        occurred_at + to_years((if(early, year($first) + step, year($last) - step) - year(occurred_at))::INTEGER) AS meant
    FROM outside, inside, range(2) AS steps(step)
    WHERE held >= 10 AND days_out * held > 7 * ($end - $start + 1)
)
SELECT
    rid, meant AS occurred_at, occurred_at__utc + (meant - moved.occurred_at) AS occurred_at__utc,
    age_days + (meant::DATE - moved.occurred_at::DATE) AS age_days,
    moved.occurred_at::DATE AS day, file, line
FROM moved
WHERE meant >= $first AND meant < $last + 1
QUALIFY row_number() OVER (PARTITION BY rid ORDER BY meant) = 1
