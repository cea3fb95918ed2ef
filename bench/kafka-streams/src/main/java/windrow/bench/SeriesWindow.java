package windrow.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import org.apache.kafka.common.utils.Bytes;

record SeriesWindow(long startMs, String service, String region, String method, int status) {
  private static final long LENGTH_MS = 60_000;

  static long startOf(long timeMs) {
    return timeMs - Math.floorMod(timeMs, LENGTH_MS);
  }

  /** Sorts after the keys of all earlier windows, and before those of the window that starts here. */
  static Bytes boundBefore(long startMs) {
    return Bytes.wrap(ByteBuffer.allocate(Long.BYTES).putLong(startMs).array());
  }

  /** The start comes first, so that the closed windows are one range of the store. */
  Bytes encode() {
    byte[][] texts = {service.getBytes(UTF_8), region.getBytes(UTF_8), method.getBytes(UTF_8)};
    int length = Long.BYTES + Integer.BYTES;
    for (byte[] text : texts) length += Short.BYTES + text.length;
    var key = ByteBuffer.allocate(length).putLong(startMs).putInt(status);
    for (byte[] text : texts) key.putShort((short) text.length).put(text);
    return Bytes.wrap(key.array());
  }
}
