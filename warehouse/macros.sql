-- What every model may use. A row's `rid` is its delivery's number and its place in the
-- file, so it is unique across kinds and sorts in order of delivery.
CREATE MACRO in_memory.rid_of(delivery, row_no) AS (delivery::BIGINT << 32) + row_no;
CREATE MACRO in_memory.delivery_of(rid) AS rid >> 32;
CREATE MACRO in_memory.folded(name) AS lower(nfc_normalize(name));
-- A number that stands for a text. DuckDB's own hash() would give one number to many.
CREATE MACRO in_memory.number_for(words) AS md5_number_lower(words);
CREATE MACRO in_memory.hours_between(first, last) AS (epoch_us(last) - epoch_us(first)) / 3.6e9;
-- A span that begins and ends at the same midnight has a date and no times: its length is unknown.
CREATE MACRO in_memory.date_only(first, last) AS (first = last AND first = first::DATE) IS true;
-- A value, unless it is what its row was quarantined for. Such a blank is never filled.
CREATE MACRO in_memory.known(value, name, unknown) AS if(list_contains(unknown, name), NULL, value);
-- A row for each day from first to last that lies between since and until. A blank end is open.
CREATE MACRO in_memory.each_day(first, last, since, until) AS
    since + unnest(range(greatest(first, since) - since, least(last, until) - since + 1))::INTEGER;
-- The day by which a record is joined to `placements`, where a blank date has a row of its own.
CREATE MACRO in_memory.placed_on(moment) AS coalesce(moment::DATE, '-infinity');
-- A cause_id, unless it only says that there is none: "-", "0", "N/A" or "unknown" join nothing.
CREATE MACRO in_memory.cause_named(cause) AS if(regexp_full_match(
    regexp_replace(lower(cause), '[^\pL\pN]', '', 'g'), '0*|na|no|nil|none|null|other|tb[acd]|unknown'
), NULL, cause);
CREATE TYPE in_memory.exposure_origin AS ENUM ('usage', 'readings', 'totals', 'calendar');
