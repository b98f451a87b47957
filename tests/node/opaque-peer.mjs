// Calls @serenity-kit/opaque: a line of JSON [side, function, argument] in, a line of JSON out.
import { createInterface } from "node:readline";
import * as opaque from "@serenity-kit/opaque";

await opaque.ready;
for await (const line of createInterface({ input: process.stdin })) {
  const [side, name, argument] = JSON.parse(line);
  console.log(JSON.stringify(opaque[side][name](argument) ?? null));
}
