-- One row per delivery that has rows: what became of them when it came.
WITH outcomes AS (
    SELECT
        delivery,
        among_others,
        CASE
            WHEN NOT kept OR dismissed.rid IS NOT NULL THEN 'filtered'
            WHEN repeats.rid IS NOT NULL THEN 'repeated'
            WHEN faults.rid IS NOT NULL THEN 'quarantined'
            ELSE 'accepted'
        END AS outcome
    FROM delivered_$kind
    LEFT JOIN (SELECT rid FROM superseded_$kind WHERE fate = 'dismissed') AS dismissed USING (rid)
    LEFT JOIN (SELECT rid FROM row_versions_$kind WHERE repeated) AS repeats USING (rid)
    LEFT JOIN faults_$kind AS faults USING (rid)
),
counted AS (
    SELECT
        delivery,
        count(*) FILTER (outcome = 'accepted') AS rows_accepted,
        count(*) FILTER (outcome = 'repeated') AS rows_repeated,
        count(*) FILTER (outcome = 'filtered') AS rows_filtered,
        count(*) FILTER (outcome = 'quarantined') AS rows_quarantined,
        count(*) FILTER (outcome = 'quarantined' AND among_others) AS among_others
    FROM outcomes
    GROUP BY delivery
    UNION ALL
    SELECT delivery, 0, rows_read - rows_cached - filtered_left_out, filtered_left_out, 0, 0
    FROM deliveries WHERE thinned AND records = '$kind'
)
SELECT delivery, sum(COLUMNS(* EXCLUDE (delivery))) FROM counted GROUP BY delivery
