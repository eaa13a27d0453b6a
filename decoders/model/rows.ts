import type { Fatality, Retry, RuleEntry } from "./catalogue";
import { formatEndpoint, type Fault, type Finding, type RateLimit, type Side, type Violation } from "./findings";
import { formatMoment, millisBetween } from "./moment";

/** The plain JSON forms that reports promise. Fields may be added, but never renamed or removed. */
interface Row {
  readonly time: string;
  readonly file: string;
  readonly packet: number;
  readonly connection: { readonly id: number; readonly client: string; readonly server: string };
  readonly from: Side;
  readonly protocol: string;
  readonly host: string | null;
}

export interface RequestRow {
  readonly id: string | null;
  readonly name: string | null;
  readonly operation: string | null;
  readonly packet: number;
  readonly latencyMs: number;
  /** Present where the request is in an earlier file than its error. */
  readonly file?: string;
}

export interface ErrorRow extends Row {
  readonly code: string;
  readonly name: string | null;
  readonly meaning: string;
  readonly advice: string;
  readonly message: string | null;
  readonly fatality: Fatality;
  readonly closed: boolean;
  readonly retry: Retry;
  readonly request: RequestRow | null;
  readonly rateLimit: RateLimit | null;
  readonly details: unknown;
  readonly appCode: string | null;
  readonly status: number | null;
  readonly traceId: string | null;
  readonly recovered: boolean;
}

export interface ViolationRow extends Row {
  readonly rule: string;
  readonly level: RuleEntry["level"];
  readonly message: string;
}

function toRow({ at, connection, from, protocol, host }: Finding): Row {
  const { id, client, server } = connection;
  return {
    time: formatMoment(at),
    file: at.file.name,
    packet: at.packet,
    connection: { id, client: formatEndpoint(client), server: formatEndpoint(server) },
    from,
    protocol,
    host,
  };
}

export function latencyOf({ call, at }: Fault): number | null {
  return call && millisBetween(call.at, at);
}

function toRequestRow({ call, at, requestId, requestName, operation }: Fault): RequestRow | null {
  if (!call) return null;
  const row = {
    id: requestId,
    name: requestName,
    operation,
    packet: call.at.packet,
    latencyMs: millisBetween(call.at, at),
  };
  return call.at.file.index === at.file.index ? row : { ...row, file: call.at.file.name };
}

export function toErrorRow(fault: Fault): ErrorRow {
  const { code, name, meaning, advice, message, fatality, closed, retry, rateLimit, details } = fault;
  const request = toRequestRow(fault);
  return Object.assign(toRow(fault), {
    code,
    name,
    meaning,
    advice,
    message,
    fatality,
    closed,
    retry,
    request,
    rateLimit,
    details,
    appCode: fault.appCode,
    status: fault.status,
    traceId: fault.call?.traceId ?? null,
    recovered: fault.recovered,
  });
}

export function toViolationRow(violation: Violation): ViolationRow {
  const { rule, level, message } = violation;
  return { ...toRow(violation), rule, level, message };
}
