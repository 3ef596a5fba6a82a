-- One row per current failure, quarantined ones too, with blanks filled and rulings applied.
WITH code_list AS (
    SELECT
        code, subsystem, lru,
        -- A quarantined entry whose decision can't be read, or is another, leaves it open.
        if(bool_or(quarantined AND (
            list_contains(unknown, 'decision') OR decision IS DISTINCT FROM first_decision
        )) OVER (PARTITION BY code), 'pending', decision) AS decision
    FROM (
        SELECT *, row_number() OVER best AS place, first(decision) OVER best AS first_decision
        FROM current_codes
        WINDOW best AS (PARTITION BY code ORDER BY quarantined, rid DESC)
    )
    QUALIFY place = 1
),
-- Jobs name a failure's LRU only if they agree.
replaced AS (
    SELECT failure_id, shared_rid, min(lru) AS lru
    FROM jobs
    WHERE may_repair AND failure_id IN (SELECT failure_id FROM current_failures WHERE lru IS NULL)
    GROUP BY ALL
    HAVING min(lru) = max(lru) AND NOT bool_or(quarantined)
),
filled AS (
    SELECT
        f.* REPLACE (
            known(coalesce(f.fleet, placements.fleet), 'fleet', f.unknown) AS fleet,
            known(coalesce(f.subsystem, code_list.subsystem), 'subsystem', f.unknown) AS subsystem,
            known(coalesce(f.lru, code_list.lru, replaced.lru), 'lru', f.unknown) AS lru,
            known(coalesce(withdrawn, false), 'withdrawn', f.unknown) AS withdrawn,
            known(coalesce(f.decision, code_list.decision, 'chargeable'), 'decision', f.unknown)
                AS decision
        ),
        if(placements.asset IS NULL, f.asset, placements.train) AS train,
        occurred_at::DATE - coalesce(aged_from, $last_entry) AS age_days,
        coalesce(age_known, false) AS age_known
    FROM (
        SELECT current_failures.*, coalesce(shared_ids.rid, 0) AS shared_rid
        FROM current_failures LEFT JOIN shared_ids USING (rid)
    ) AS f
    LEFT JOIN code_list ON code_list.code = f.code
    LEFT JOIN placements ON placements.asset = f.asset AND placed_on(occurred_at) BETWEEN since AND until
    LEFT JOIN replaced ON replaced.failure_id = f.failure_id AND replaced.shared_rid = f.shared_rid
),
judged AS (
    SELECT
        filled.* REPLACE (
            coalesce(ruled.decision, filled.decision) AS decision,
            $as_ruled,
            if(ruled.unknown IS NULL, filled.unknown, ruled.unknown || coalesce(filled.unknown, []))
                AS unknown
        ),
        sets_lru AND ruled.lru IS DISTINCT FROM filled.lru AS lru_changed
    FROM filled LEFT JOIN final_rulings AS ruled USING (rid)
),
placed AS (
    SELECT
        judged.* EXCLUDE (lru_changed) REPLACE (CASE
            WHEN lru_changed AND judged.lru IS NULL THEN NULL
            WHEN lru_changed THEN coalesce(fleet_parts.subsystem, judged.subsystem)
            ELSE known(coalesce(judged.subsystem, fleet_parts.subsystem), 'subsystem', judged.unknown)
        END AS subsystem)
    FROM judged
    LEFT JOIN fleet_parts ON fleet_parts.lru = judged.lru AND fleet_parts.fleet IS NOT DISTINCT FROM judged.fleet
),
held AS (
    SELECT
        placed.*,
        repairs.* EXCLUDE (failure_id, shared_rid),
        CASE
            WHEN withdrawn IS NOT false OR delay_min IS NULL OR delay_min >= $significant THEN 3
            WHEN delay_min >= $major THEN 2
            WHEN delay_min >= $minor THEN 1
            ELSE 0
        END::BIGINT AS service_state,
        date_only(occurred_at, coalesce(
            restored_at, if(repair_ended = occurred_at__utc, occurred_at, NULL)
        )) AS within_day,
        hours_between(occurred_at__utc, restored_at__utc) AS restored_h,
        restored_at IS NULL AND coalesce(
            list_has_any(unknown, ['restored_at', 'withdrawn']) OR withdrawn AND job_quarantined, false
        ) AS end_unreadable,
        CASE
            WHEN restored_at IS NOT NULL AND NOT within_day THEN restored_h
            WHEN end_unreadable THEN NULL
            WHEN NOT withdrawn THEN delay_min / 60
            WHEN within_day THEN NULL
            WHEN repair_ended >= occurred_at__utc THEN hours_between(occurred_at__utc, repair_ended)
        END AS known_outage_h
    FROM placed
    LEFT JOIN ($repairs) AS repairs
        ON repairs.failure_id = placed.failure_id AND repairs.shared_rid = placed.shared_rid
)
SELECT
    $columns, train, service_state,
    coalesce(known_outage_h, if(within_day, 24, $open_after_h)) AS outage_h,
    -- With no work orders at all, a failure's time out of service stands in for its repair.
    if($has_jobs, repair_h, if(quarantined, NULL, restored_h)) AS repair_h,
    source, file, sheet, line, delivery, extra,
    rid, shared_rid, quarantined, unknown, occurred_at__utc, age_days, age_known, end_unreadable,
    known_outage_h IS NULL OR delay_min IS NULL AND withdrawn IS NOT true AS outage_in_doubt,
    job_quarantined IS NOT NULL OR NOT $has_jobs AS has_repair,
    if($has_jobs, job_quarantined, quarantined) AS job_quarantined,
    by_elapsed_time OR NOT $has_jobs AS by_elapsed_time,
    labour_h,
    hours_between(least(occurred_at__utc, repair_began), repair_ended) AS downtime_h
FROM held
