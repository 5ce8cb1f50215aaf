// Signing in, and staying connected: what the board and the work lists share.

import { get, listen, token } from "./api.js";
import { byId, fill } from "./dom.js";
import { t } from "./language.js";

const RETRY = 1000;

export function complain(text) {
  fill(byId("trouble"), text).hidden = !text;
}

export class Connection {
  // `page` has `load()`, which gives the revision on show; `signedOut()`; and `tick()`.
  constructor(page) {
    this.page = page;
    byId("sign-in").addEventListener("submit", (event) => {
      event.preventDefault();
      token.set(byId("token").value.replace(/[^!-~]/g, "") || "-", byId("keep-token").checked); // a header takes no other characters
      byId("token").value = "";
      this.stay();
    });
    byId("sign-out").addEventListener("click", () => {
      token.set(null);
      location.reload();
    });
    // A plant that is set aside publishes nothing, so it is found by asking.
    setInterval(() => (this.connected ? this.refresh() : page.tick()), 10_000);
  }

  // News that comes during a refresh earns one more, not one each.
  async refresh() {
    this.stale = true;
    if (this.refreshing) return;
    this.refreshing = true;
    try {
      while (this.stale) {
        this.stale = false;
        this.me ??= await get("me");
        document.body.dataset.role = this.me.role;
        Object.assign(byId("sign-out"), { hidden: !token.get(), title: this.me.name });
        this.revision = await this.page.load();
        if (this.connected) this.show(this.revision ? t("Live · revision {revision}", { revision: this.revision }) : t("Live"), "live");
        this.page.tick();
      }
    } catch (failure) {
      complain(t("The plan could not be loaded. {cause}", { cause: failure.message }));
    } finally {
      this.refreshing = false;
    }
  }

  async stay() {
    try {
      await listen(() => {
        this.connected = byId("sign-in").hidden = true;
        this.refresh();
      });
    } catch (failure) {
      this.connected = false;
      if (failure.status === 401) return this.askForToken();
      this.show(t("Reconnecting"), "lost");
      complain(`${failure.status ? failure.message : t("The service cannot be reached.")} ${this.revision ? t("This plan may be out of date.") : ""}`);
      setTimeout(() => this.stay(), RETRY);
    }
  }

  askForToken() {
    byId("sign-in-error").textContent = token.get() ? t("That token is not right.") : "";
    token.set(null);
    this.me = null;
    byId("sign-out").hidden = true;
    complain(null);
    this.show(t("Signed out"), "");
    this.page.signedOut();
    byId("sign-in").hidden = false;
    byId("token").focus();
  }

  show(text, kind) {
    fill(byId("link"), text).className = `link ${kind}`;
  }
}
