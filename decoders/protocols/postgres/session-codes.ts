import { table } from "../../api";

const OF_TRANSACTIONS = table("non-fatal", {
  "25001": [
    "active_sql_transaction",
    "no",
    "The statement cannot run inside a transaction.",
    "Send it by itself. Migration tools mostly have a switch for that.",
  ],
  "25006": [
    "read_only_sql_transaction",
    "maybe",
    "A write was sent to a standby, or in a read-only transaction.",
    "Connect to the primary. After a failover, renew the pool's connections.",
  ],
  "25P01": [
    "no_active_sql_transaction",
    "no",
    "The statement needs a transaction, and none is open.",
    "Check that BEGIN was sent on this same connection, and not on another of the pool.",
  ],
  "25P02": [
    "in_failed_sql_transaction",
    "no",
    "An earlier statement failed, so the transaction refuses all others until it is rolled back.",
    "Fix the error before this one on the connection, and roll back whenever a statement fails.",
  ],
  "40001": [
    "serialization_failure",
    "yes",
    "The transaction conflicted with another, or with recovery on a standby, and was rolled back.",
    "Run the whole transaction again. This is routine at the repeatable read and serializable levels.",
  ],
  "40P01": [
    "deadlock_detected",
    "yes",
    "Two transactions each waited for a lock of the other's, and this one was rolled back.",
    "Run it again. To prevent it, lock rows in the same order everywhere.",
  ],
  "53100": [
    "disk_full",
    "maybe",
    "The server has no disk space left.",
    "Free some. Look for temporary files, and for WAL that an unused replication slot keeps.",
  ],
  "53200": [
    "out_of_memory",
    "maybe",
    "The server ran out of memory, or of room for locks.",
    "Go by the hint. Look at work_mem, the number of connections and max_locks_per_transaction.",
  ],
  "55006": [
    "object_in_use",
    "yes",
    "Other sessions are using the object.",
    "Find them in pg_stat_activity, and close them first.",
  ],
  "55P03": [
    "lock_not_available",
    "yes",
    "A lock was held by another session, and NOWAIT or lock_timeout ended the wait.",
    "Retry with backoff. pg_blocking_pids shows who holds it.",
  ],
  "57014": [
    "query_canceled",
    "maybe",
    "The statement was cancelled, by statement_timeout or at the client's request.",
    "Compare the latency with the timeouts. Run EXPLAIN on it, and check whether it waited for a lock.",
  ],
});

const OF_CONNECTIONS = {
  ...table("contextual", {
    "08006": [
      "connection_failure",
      "maybe",
      "A connection broke: this one, or one that the server or a pooler made.",
      "Reconnect, and check whether the last write took effect before repeating it.",
    ],
    "08P01": [
      "protocol_violation",
      "no",
      "The client's messages do not fit, as when Bind has the wrong number of parameters. PgBouncer uses this code for its own errors too.",
      "Go by the message. Count the parameters, or look in the pooler's log.",
    ],
    "3D000": [
      "invalid_catalog_name",
      "no",
      "The database does not exist.",
      "Check its name, or create it. With none given, the user's name is used.",
    ],
    XX000: [
      "internal_error",
      "maybe",
      "The server, an extension or a pooler failed in a way that has no code of its own.",
      "Go by the message and the server's log.",
    ],
  }),
  ...table("fatal", {
    "25P03": [
      "idle_in_transaction_session_timeout",
      "yes",
      "The session sat in an open transaction for too long, and was closed. The transaction was rolled back.",
      "Look for a missing COMMIT, or slow work that is done inside the transaction.",
    ],
    "28000": [
      "invalid_authorization_specification",
      "no",
      "The role does not exist or may not log in, or pg_hba.conf has no line that lets it.",
      "Check the user, and pg_hba.conf for this address and database. If the message says “no encryption”, turn TLS on.",
    ],
    "28P01": [
      "invalid_password",
      "no",
      "The password is wrong or has expired, or the user does not exist.",
      "Check both, and the escaping of the password if it is in a URL. The server's log says which it was.",
    ],
    "53300": [
      "too_many_connections",
      "yes",
      "The server, the database or the role has no connection left.",
      "Add up the pools of all instances against max_connections, and look for leaks in pg_stat_activity. A pooler lets many share a few.",
    ],
    "57P01": [
      "admin_shutdown",
      "yes",
      "The server is shutting down, or someone ended this session with pg_terminate_backend.",
      "Reconnect with backoff. Any open transaction was rolled back.",
    ],
    "57P02": [
      "crash_shutdown",
      "yes",
      "Another server process crashed, so all sessions are being closed.",
      "Reconnect with backoff, and look in the server's log and for the kernel's out-of-memory killer.",
    ],
    "57P03": [
      "cannot_connect_now",
      "yes",
      "The server is starting, stopping or recovering.",
      "Retry with backoff, or wait for pg_isready before starting the application.",
    ],
    "57P05": [
      "idle_session_timeout",
      "yes",
      "The session was idle for longer than idle_session_timeout.",
      "Have the pool close idle connections sooner than the server does.",
    ],
  }),
};

/** The common SQLSTATEs that blame a transaction, a connection or the server. */
export const SESSION_CODES = { ...OF_TRANSACTIONS, ...OF_CONNECTIONS };
