// A Sparkplug B edge node on Eclipse Tahu's library. Each line of input gives new values for its one device.

const { createInterface } = require("node:readline");
const { newClient } = require("sparkplug-client");

const { url, firstAlias, values } = JSON.parse(process.argv[2]);
const types = { State: "Int32", GoodCount: "Int16", Temperature: "Float" };
const names = Object.keys(types);
const login = { serverUrl: url, username: "", password: "", clientId: "tahu" };
const client = newClient({ ...login, groupId: "Plant", edgeNode: "Tahu", keepalive: 60, mqttOptions: { queueQoSZero: false } });

function metric(name) {
  return { alias: firstAlias + names.indexOf(name), type: types[name], value: values[name] ?? 0 };
}

function beBorn() {
  const timestamp = Date.now();
  client.publishNodeBirth({ timestamp, metrics: [{ name: "Node Control/Rebirth", type: "Boolean", value: false }] });
  client.publishDeviceBirth("L1", { timestamp, metrics: names.map((name) => ({ name, ...metric(name) })) });
}

client.on("birth", beBorn);
client.on("ncmd", ({ metrics }) => metrics.some(({ name, value }) => name === "Node Control/Rebirth" && value) && beBorn());
client.client.removeAllListeners("error").on("error", () => {}); // it goes on trying while the broker is away

createInterface({ input: process.stdin })
  .on("line", (line) => {
    const order = JSON.parse(line);
    Object.assign(values, order.values);
    const payload = { timestamp: Date.now(), metrics: Object.keys(order.values).map(metric) };
    if (order.lost) client.incrementSeqNum();
    else client.publishDeviceData("L1", payload, { compress: order.compress, algorithm: "GZIP" });
  })
  .on("close", () => process.exit());
