export { type ErrorCode, ZkayError } from "./error.js";
