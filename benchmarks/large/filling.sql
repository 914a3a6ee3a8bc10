-- Statements with an empty line between them may run side by side.
CREATE FUNCTION draw(n bigint, salt int) RETURNS float8 IMMUTABLE
RETURN (hashint8extended(n, salt) & 1048575)::float8 / 1048576;
CREATE FUNCTION member_of(n bigint) RETURNS text IMMUTABLE
RETURN CASE WHEN n % 4999 = 0 THEN 'M50'
    ELSE 'M' || lpad((1 + floor(49 * draw(n, 1) * draw(n, 1)))::int::text, 2, '0') END;
CREATE FUNCTION account_of(n bigint) RETURNS text IMMUTABLE
RETURN CASE WHEN n % 9973 = 0 THEN 'C9' WHEN draw(n, 2) < 0.3 THEN ''
    ELSE 'C' || (1 + floor(8 * draw(n, 3)))::int::text END;
CREATE FUNCTION symbol_of(trade bigint) RETURNS text IMMUTABLE
RETURN CASE WHEN trade % 49999 = 0 THEN 'S500'
    ELSE 'S' || lpad((1 + floor(499 * draw(trade, 4) * draw(trade, 4)))::int::text, 3, '0') END;
CREATE FUNCTION cents_of(trade bigint) RETURNS bigint IMMUTABLE
RETURN 2480 + floor(40 * draw(trade, 5))::bigint;
CREATE FUNCTION quantity_of(trade bigint) RETURNS bigint IMMUTABLE
RETURN 1 + floor(2000 * draw(trade, 6))::bigint;
CREATE VIEW numbers AS
SELECT n, n / 5 AS trade, number = {today} AS is_today, day, settles,
    opens + (n - first) * (interval '2 hours' / {a_day}) AS at
FROM (
    SELECT *, 100000 + number::bigint * {a_day} AS first,
        (day + time '10:00') AT TIME ZONE '{zone}' AS opens
    FROM days ORDER BY number OFFSET 0
) AS spans, generate_series(first, first + {a_day} - 1) AS n;
DELETE FROM trading_order;

-- Then:
INSERT INTO trading_order (id, member_id, ref, broker, account, security_id, side, type, validity,
    last_day, quantity, filled, price, all_or_none, status, last_change, entered_at, changed_at)
SELECT n, member_of(n), 'order-' || n, member_of(n) || 'B', account_of(n), symbol_of(trade),
    CASE WHEN n % 5 IN (0, 2) THEN 'buy' ELSE 'sell' END, 'limit', 'day', day, quantity_of(trade),
    CASE WHEN n % 5 < 2 THEN quantity_of(trade) ELSE 0 END, cents_of(trade) * 10000, false,
    CASE WHEN n % 5 < 2 THEN 'filled' WHEN n % 5 < 4 THEN 'cancelled'
        WHEN NOT is_today THEN 'expired' WHEN n % 9995 = 4 THEN 'halted' ELSE 'active' END,
    'entered', at, at
FROM numbers;

INSERT INTO trading_journalrecord (sequence, format, at, kind, command, actor, refusal, skipped, hash)
SELECT n, 1, at, 'NewOrder',
    '{{"command":"NewOrder","at":1790000000000000,"member":"M01","ref":"order-' || n
        || '","symbol":"S001","side":"buy","quantity":100,"price":25000000,"broker":"M01B"}}',
    lower(member_of(n)), CASE WHEN n % 101 = 0 THEN 'invalid_price' ELSE '' END, false,
    repeat('0', 64)
FROM numbers;

INSERT INTO trading_inboxentry (id, key, command, received_at, sequence, reason, rule, message)
SELECT n, 'order:' || member_of(n) || ':order-' || n,
    '{{"command":"NewOrder","member":"M01","ref":"order-' || n
        || '","symbol":"S001","side":"buy","quantity":100,"price":25000000,"broker":"M01B"}}',
    at, n, '', '', ''
FROM numbers;

INSERT INTO trading_trade (id, day_id, at, security_id, price, quantity, currency, value,
    accrued_interest, settlement_date, buyer_id, buy_order_id, buy_account, seller_id,
    sell_order_id, sell_account, session, cancelled, buy_ref, buy_broker, sell_ref, sell_broker,
    settles)
SELECT trade, day, at, symbol_of(trade), cents_of(trade) * 10000, quantity_of(trade), 'BAM',
    cents_of(trade) * quantity_of(trade) * 100, 0, settles, member_of(n), n, account_of(n),
    member_of(n + 1), n + 1, account_of(n + 1),
    CASE WHEN trade % 4001 = 0 THEN 'block' ELSE 'continuous' END, trade % 30011 = 0,
    '', member_of(n) || 'B', '', member_of(n + 1) || 'B', 'netted'
FROM numbers WHERE n % 5 = 0;
CREATE VIEW closed AS
SELECT trading_trade.*, settlement_date < (SELECT max(day) FROM days) AS is_settled
FROM trading_trade WHERE day_id < (SELECT max(day) FROM days) AND NOT cancelled;
CREATE VIEW sides AS
SELECT closed.*, side, member, account, sign FROM closed, LATERAL (VALUES
    ('buy', buyer_id, buy_account, 1), ('sell', seller_id, sell_account, -1)
) AS parties (side, member, account, sign);
CREATE VIEW legs AS
SELECT sides.*, asset, units FROM sides, LATERAL (VALUES
    (security_id, sign * quantity * 10000), (currency, -sign * value)
) AS halves (asset, units);

-- Then:
INSERT INTO settlement_accountobligation (kind, trade_date, cycle, settlement_date, member_id,
    account, asset, basis, delivers, receives)
SELECT 'ordinary', day_id, 2, settlement_date, member, account, asset, 'gross',
    sum(greatest(-units, 0)), sum(greatest(units, 0))
FROM legs GROUP BY day_id, settlement_date, member, account, asset
ORDER BY day_id, member, account, asset;
INSERT INTO settlement_obligation (day_id, settlement_date, member_id, asset, net)
SELECT trade_date, settlement_date, member_id, asset, sum(receives - delivers)
FROM settlement_accountobligation GROUP BY 1, 2, 3, 4 ORDER BY 1, 3, 4;
INSERT INTO settlement_holding (member_id, account, asset, amount, is_overdrawn)
SELECT member_id, account, asset, sum(receives), false
FROM settlement_accountobligation GROUP BY 1, 2, 3;

INSERT INTO settlement_commission (day_id, trade_id, side, member_id, rate_id, amount, currency)
SELECT day_id, id, side, member, (SELECT id FROM settlement_commissionrate),
    value / 40000 * 100, currency
FROM sides;

INSERT INTO settlement_instruction (kind, trade_id, is_superseded, made_at, trade_date, cycle,
    settlement_date, security_id, traded_quantity, quantity, currency, value, amount, seller_id,
    sell_account, buyer_id, buy_account, route, status, lacks_securities, lacks_cash, ended_on,
    advice, is_recalled)
SELECT 'ordinary', id, false, at, day_id, 2, settlement_date, security_id, quantity, quantity,
    currency, value, value, seller_id, sell_account, buyer_id, buy_account, 'ledger',
    CASE WHEN is_settled THEN 'settled' ELSE 'pending' END, false, false,
    CASE WHEN is_settled THEN settlement_date END, '', false
FROM closed;
INSERT INTO settlement_ledgerentry (id, kind, booked_at, value_date, ref, instruction_id)
SELECT id, 'settlement', made_at, ended_on, 'S' || id, id
FROM settlement_instruction WHERE ended_on >= (SELECT day FROM days WHERE number = {today} - 10);
INSERT INTO settlement_posting (entry_id, member_id, account, asset, amount, key, counter_id)
SELECT id, member, account, asset, units,
    concat_ws(':', id, asset, units), concat_ws(':', id, asset, -units)
FROM settlement_instruction, LATERAL (VALUES
    (buyer_id, buy_account, security_id, quantity * 10000),
    (seller_id, sell_account, security_id, -quantity * 10000),
    (buyer_id, buy_account, currency, -amount), (seller_id, sell_account, currency, amount)
) AS postings (member, account, asset, units)
WHERE ended_on >= (SELECT day FROM days WHERE number = {today} - 10);

UPDATE trading_dayprice AS prices
SET (previous_close, open, high, low, close, average, trades, volume, turnover) = (
    25000000, lowest, highest, lowest, middle, middle, made, shares, worth)
FROM (
    SELECT day_id, security_id, min(price) AS lowest, max(price) AS highest,
        round(avg(price), -4) AS middle, count(*) AS made, sum(quantity) AS shares,
        sum(value) AS worth
    FROM closed WHERE session = 'continuous' GROUP BY 1, 2
) AS traded
WHERE (prices.day_id, prices.security_id) = (traded.day_id, traded.security_id);
INSERT INTO settlement_memberturnover (day_id, currency, member, side, trades, value)
SELECT day_id, currency, member, side, count(*), sum(value)
FROM sides WHERE session = 'continuous' GROUP BY 1, 2, 3, 4;
INSERT INTO settlement_dayclose (day_id, revision, completed_at)
SELECT date, revision, closed_at FROM trading_tradingday WHERE revision > 0;
INSERT INTO office_document (kind, day, audience, format, version, is_current, name, issued_at,
    sha256, figures_digest, content)
SELECT 'certificate', date, 'member:' || code, format, 1, true,
    'certificate-' || code || '-' || date || '.' || format, closed_at, '', '', ''
FROM trading_tradingday, members_member, unnest(ARRAY['pdf', 'csv']) AS format WHERE revision > 0;
