// For the other packages of this repository, and outside the compatibility promise. Their builds copy what they
// import from here, so it must have no state, no class and no I/O.
export { directRouteOf } from "./direct-transmit.js";
export { allOf, NO_SECRETS } from "./secrets.js";
