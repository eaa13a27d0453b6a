export * from "./model";
export * as pcapng from "./capture/pcapng-writer";
export { CaptureReader } from "./capture/reader";
export { credentialsInHeader, isSecretHeader, isSecretName } from "./core/secrets";
export { Keyring } from "./keys/keyring";
export { LIMITS } from "./limits";
export { LINKTYPE_RAW } from "./network/link";
export { TcpScript } from "./network/tcp-script";
