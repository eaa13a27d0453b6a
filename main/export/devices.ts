const RESERVED = /^(?:nul|con|conout\$|prn|aux|com[1-9]|lpt[1-9])$/i;
const PREFIX = "\\\\.\\";

/** Node takes Windows's reserved names, such as NUL, for ordinary ones, and makes a file that is hard to delete. */
export function withDevicePrefix(path: string): string {
  return process.platform === "win32" && RESERVED.test(path) ? PREFIX + path : path;
}

/** Whether it is a device or a named pipe of Windows, which `stat` does not reliably say. */
export function isWindowsDevice(path: string): boolean {
  return process.platform === "win32" && withDevicePrefix(path).startsWith(PREFIX);
}
