# Scrape one web process, or both: each has every figure.
groups:
  - name: exchange
    rules:
      - alert: ExchangeUnreachable
        expr: absent(exchange_database_up)
        for: 1m
      - alert: ExchangeDatabaseDown
        expr: max(exchange_database_up) == 0
        for: 30s
      - alert: ExchangeEngineDown
        expr: max(exchange_engine_up) == 0
        for: 15s
      - alert: ExchangeEngineBehind
        expr: max(exchange_engine_lag_seconds) > 5
        for: 15s
      - alert: ExchangeEngineFault
        expr: time() - max(exchange_engine_last_fault_timestamp_seconds) < 600
      - alert: ExchangeRedisDown
        expr: max(exchange_redis_up) == 0
        for: 1m
      - alert: ExchangeJobsOverdue
        expr: max(exchange_jobs_overdue) > 0
        for: 5m
      - alert: ExchangeDayNotClosed
        expr: max(exchange_day_closes_due) > 0
        for: 10m
      - alert: ExchangeAuditTrailUnsealed
        expr: max(exchange_audit_unsealed_seconds) > 600
