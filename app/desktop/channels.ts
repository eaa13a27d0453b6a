/** The only two IPC channels. The page can reach the second only with real files, through the preload script. */
export const API_CHANNEL = "wirefault:api";
export const DROP_CHANNEL = "wirefault:drop";
