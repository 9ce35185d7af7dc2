import { greeting } from "../lib/greeting.js";

export const load = () => ({ greeting });
