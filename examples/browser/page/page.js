// Keeps a connection to the feed.
import { load } from "./huffman.js";
import { showError, showGap, showItem, showReceived, showState } from "./view.js";

const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 8000;
/** The server sends something every second. */
const SILENCE_MS = 4000;

/** The feed that is shown, and the number of its next item. */
const shown = { feed: undefined, next: 0 };

/** Marks what has been missed. Returns how many of the coming items have been shown already. */
function goOnAt({ feed, first }) {
  if (shown.feed !== feed) {
    if (shown.feed !== undefined) showGap("The server has started a new feed");
    shown.feed = feed;
    shown.next = first;
  } else if (first > shown.next) {
    showGap(`Items missed here: ${(first - shown.next).toLocaleString()}`);
    shown.next = first;
  }
  return shown.next - first;
}

/** Each connection is a stream of its own, and gets a new decoder. */
function connect(huffman, delay) {
  const socket = new WebSocket(new URL("feed?place", location.href.replace(/^http/, "ws")));
  const decoder = huffman.decoder();
  let known = 0;
  let wait = delay;
  let watchdog = setTimeout(retry, SILENCE_MS);

  function onItem(item) {
    if (known-- > 0) return;
    shown.next += 1;
    wait = FIRST_DELAY_MS;
    showItem(item);
  }

  function leave(words) {
    clearTimeout(watchdog);
    // A server that is frozen would never finish the close.
    socket.onmessage = null;
    socket.onclose = null;
    socket.close();
    decoder.close();
    showState(words);
  }

  function retry(error) {
    if (error) showError(error);
    leave("Disconnected; trying again");
    // A random share keeps many pages from coming back at once.
    setTimeout(connect, wait * (0.5 + Math.random() / 2), huffman, Math.min(2 * wait, LONGEST_DELAY_MS));
  }

  socket.binaryType = "arraybuffer";
  socket.onopen = () => showState("Connected", true);
  socket.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(retry, SILENCE_MS);
    try {
      if (typeof data === "string") {
        known = goOnAt(JSON.parse(data));
      } else {
        decoder.push(data, onItem);
        showReceived(data.byteLength);
      }
    } catch (error) {
      retry(error);
    }
  };
  socket.onclose = ({ code }) => {
    if (code !== 1000) return retry();
    try {
      decoder.end();
      leave("The feed has ended");
    } catch (error) {
      retry(error);
    }
  };
}

try {
  const huffman = await load();
  showState("Connecting");
  connect(huffman, FIRST_DELAY_MS);
} catch (error) {
  showState("The decoder could not be loaded");
  showError(error);
}
