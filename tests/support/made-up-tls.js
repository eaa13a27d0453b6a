import { createCipheriv, createHash, createHmac } from "node:crypto";
import { bigEndian, bytesOf } from "./wire.js";

const sized = (size, ...parts) => bytesOf(bigEndian(bytesOf(...parts).length, size), ...parts);
const extension = (type, ...body) => bytesOf(bigEndian(type, 2), sized(2, ...body));
const handshake = (type, ...body) => bytesOf([type], sized(3, ...body));
const digest = (text) => createHash("sha256").update(text).digest();

function expand(secret, label, length) {
  const info = bytesOf(bigEndian(length, 2), sized(1, `tls13 ${label}`), [0, 1]);
  return createHmac("sha256", secret).update(info).digest().subarray(0, length);
}

function sealer(secret) {
  const [key, iv] = [expand(secret, "key", 16), expand(secret, "iv", 12)];
  let sequence = 0;
  return (type, content) => {
    const header = bytesOf([23, 3, 3], bigEndian(content.length + 17, 2));
    const nonce = bigEndian(sequence++, 12).map((byte, index) => byte ^ iv[index]);
    const cipher = createCipheriv("aes-128-gcm", key, nonce).setAAD(header);
    return bytesOf(header, cipher.update(bytesOf(content, [type])), cipher.final(), cipher.getAuthTag());
  };
}

/** A TLS 1.3 connection with secrets made from `name`, for what real peers are too slow or too polite to send. */
export function madeUpTls(name, { earlyData, serverName = "secure.test" } = {}) {
  const random = digest(name);
  const keyLog = [];
  const sealerFor = (label) => {
    const secret = digest(`${name} ${label}`);
    keyLog.push(`${label} ${random.toString("hex")} ${secret.toString("hex")}\n`);
    return sealer(secret);
  };
  const hello = (type, ...rest) => bytesOf([22, 3, 3], sized(2, handshake(type, [3, 3], ...rest)));
  const early = earlyData ? extension(42) : [];
  const finished = handshake(20, digest("finished"));
  const extensions = sized(2, extension(0, sized(2, [0], sized(2, serverName))), extension(43, [2, 3, 4]), early);
  const serverHello = hello(2, digest("server"), [0, 0x13, 1, 0], sized(2, extension(43, [3, 4])));
  const accepted = handshake(8, sized(2, earlyData === "accepted" ? early : []));
  const seal = { client: sealerFor("CLIENT_TRAFFIC_SECRET_0"), server: sealerFor("SERVER_TRAFFIC_SECRET_0") };
  const sealEarly = sealerFor("CLIENT_EARLY_TRAFFIC_SECRET");
  return {
    clientHello: hello(1, random, [0, 0, 2, 0x13, 1, 1, 0], extensions),
    serverFlight: bytesOf(serverHello, sealerFor("SERVER_HANDSHAKE_TRAFFIC_SECRET")(22, bytesOf(accepted, finished))),
    clientFinished: sealerFor("CLIENT_HANDSHAKE_TRAFFIC_SECRET")(22, finished),
    keyLog: keyLog.join(""),
    early: (content) => sealEarly(23, content),
    endOfEarlyData: () => sealEarly(22, handshake(5)),
    data: (from, content) => seal[from](23, bytesOf(content)),
    alert: (from, description) => seal[from](21, [2, description]),
    /** The record that announces new keys, which are used from then on. */
    keyUpdate(from) {
      const record = seal[from](22, handshake(24, [0]));
      seal[from] = sealer(expand(digest(`${name} ${from.toUpperCase()}_TRAFFIC_SECRET_0`), "traffic upd", 32));
      return record;
    },
  };
}
