import { BlockList, type AddressInfo } from "node:net";
import { networkInterfaces } from "node:os";
import { familyOf, isWildcard } from "./addresses";

/** A connection to an unspecified address goes to loopback. */
function unspecifiedAddresses(): BlockList {
  const list = new BlockList();
  list.addAddress("0.0.0.0");
  list.addAddress("::", "ipv6");
  return list;
}

function thisMachine(): BlockList {
  const list = unspecifiedAddresses();
  list.addSubnet("127.0.0.0", 8);
  list.addAddress("::1", "ipv6");
  for (const { address } of Object.values(networkInterfaces()).flatMap((entries) => entries ?? [])) {
    list.addAddress(address, familyOf(address));
  }
  return list;
}

function reaching({ address }: AddressInfo): BlockList {
  if (isWildcard(address)) return thisMachine();
  const list = unspecifiedAddresses();
  list.addAddress(address, familyOf(address));
  return list;
}

/** Tells whether an address, at the target's port, is Wirefault: the proxy itself, or the interface that it serves. */
export function ownAddressTest(
  port: number,
  listening: AddressInfo,
  ownPorts: readonly number[],
): (address: string) => boolean {
  if (ownPorts.includes(port)) return (address) => thisMachine().check(address, familyOf(address));
  if (port === listening.port) return (address) => reaching(listening).check(address, familyOf(address));
  return () => false;
}
