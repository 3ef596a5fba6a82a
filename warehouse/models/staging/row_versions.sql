-- One row per candidate duplicate: whether it repeats another, and whether it is current.
-- Each file of a zip is a file here, as if it had come alone.
WITH copies AS (
    SELECT *, row_number() OVER (PARTITION BY export, content ORDER BY rid) AS copy
    FROM candidate_duplicates_$kind
),
-- Without a key, equal rows in one file are separate events: each answers to the nth elsewhere.
traced AS MATERIALIZED (
    SELECT
        *,
        min(rid) OVER same AS original,
        carried OR lag(delivery) OVER same IS NOT DISTINCT FROM coalesce(previous, 0) AS in_previous
    FROM (SELECT *, if(key IS NULL, copy, 1) AS nth FROM copies)
    WINDOW same AS (PARTITION BY source, content, nth ORDER BY rid)
),
-- Different rows for one key in one file are versions only if updated_at orders them.
in_files AS (
    SELECT
        *,
        CASE WHEN kept AND rid > min(rid) FILTER (kept) OVER in_file AND (
            bool_or(kept AND updated_at IS NULL) OVER (in_file ORDER BY rid)
            OR rid > min(rid) FILTER (kept) OVER (PARTITION BY export, key, updated_at)
        ) THEN min(rid) FILTER (kept) OVER in_file END AS clashes_with,
        -- A filtered row retires a kept one beside it only if it is plainly the newer.
        NOT kept AND coalesce(updated_at, '-infinity')
            <= max(coalesce(updated_at, 'infinity')) FILTER (kept) OVER in_file AS yields,
        count(*) OVER in_file = 1 AS alone,
        arg_min(event, rid) FILTER (kept) OVER in_file AS first_event
    FROM traced
    WHERE key IS NOT NULL AND copy = 1
    WINDOW in_file AS (PARTITION BY export, key)
),
-- Where two such rows are two events, the second may come again, or be corrected, in another file
-- without the first. That must not replace the first, so it clashes still: until its own file is
-- fixed, or it comes first in one.
second_events AS (
    SELECT
        *,
        last_value(CASE WHEN clashes_with IS NOT NULL AND event <> first_event THEN
            {rid: rid, path: path, rival: clashes_with}
        END IGNORE NULLS) OVER (PARTITION BY source, key, event ORDER BY rid) AS clash
    FROM in_files
),
rivals AS MATERIALIZED (
    SELECT * EXCLUDE (clash, echoes) REPLACE (if(echoes, clash.rival, clashes_with) AS clashes_with)
    FROM (
        SELECT
            *,
            bool_and(rid = clash.rid OR alone AND kept AND path <> clash.path AND NOT snapshot)
                OVER (PARTITION BY source, key, event, clash.rid ORDER BY rid) AND clash IS NOT NULL
                AS echoes
        FROM second_events
    )
),
-- A version is stale if we already had a newer one. Each snapshot starts afresh.
aged AS (
    SELECT *, coalesce(updated_at < max(updated_at) OVER earlier, false) AS stale
    FROM (SELECT *, if(snapshot, delivery, 0) AS era FROM rivals)
    WHERE clashes_with IS NULL AND yields IS NOT true
    WINDOW earlier AS (PARTITION BY source, key, era ORDER BY rid)
),
succession AS (
    SELECT
        rid, source, key, era, stale, content,
        if(stale, original < rid, content IS NOT DISTINCT FROM lag(content) OVER held) AS repeated
    FROM aged
    WINDOW held AS (PARTITION BY source, key, era, stale ORDER BY rid)
),
keyed AS MATERIALIZED (
    SELECT
        *,
        rid = max(rid) FILTER (NOT stale AND NOT repeated) OVER (PARTITION BY source, key, era)
            AS is_current
    FROM succession
),
clashes AS (
    SELECT
        rivals.rid,
        clashes_with,
        rivals.rid > min(rivals.rid) OVER (PARTITION BY rivals.source, rivals.content) AS repeated,
        -- A later file may have made this very row the key's newest version.
        newest_version.rid IS NOT NULL AS promoted
    FROM rivals
    LEFT JOIN (SELECT * FROM keyed WHERE is_current AND era = 0) AS newest_version
        ON newest_version.source = rivals.source AND newest_version.content = rivals.content
    WHERE clashes_with IS NOT NULL
)
SELECT
    rid, original, traced.key, traced.content, nth,
    CASE
        WHEN traced.key IS NOT NULL AND copy > 1 THEN true
        WHEN snapshot THEN in_previous
        ELSE coalesce(keyed.repeated, clashes.repeated, original < rid)
    END AS repeated,
    clashes_with,
    kept AND (newest OR NOT snapshot) AND CASE
        WHEN traced.key IS NULL THEN snapshot OR original = rid
        WHEN clashes_with IS NOT NULL THEN snapshot OR NOT (clashes.repeated OR promoted)
        ELSE coalesce(keyed.is_current, false)
    END AS is_current,
    in_previous
FROM traced
LEFT JOIN keyed USING (rid)
LEFT JOIN clashes USING (rid)
