package windrow.bench;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.time.LocalDate;

/** Reads the one or many events of a record with Jackson's streaming parser, building no tree. */
final class EventReader {
  interface Sink {
    void add(long timeMs, SeriesWindow seriesWindow, double latency, double bytes);
  }

  private final JsonFactory json = JsonFactory.builder().enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER).build();

  void read(byte[] record, Sink sink) {
    try (JsonParser parser = json.createParser(record)) {
      while (parser.nextToken() == JsonToken.START_OBJECT) readEvent(parser, sink);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  private static void readEvent(JsonParser parser, Sink sink) throws IOException {
    long timeMs = 0;
    String service = "";
    String region = "";
    String method = "";
    int status = 0;
    double latency = Double.NaN;
    double bytes = Double.NaN;
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      parser.nextToken();
      switch (name) {
        case "@timestamp" -> timeMs = readTimeMs(parser);
        case "service" -> service = parser.getText();
        case "region" -> region = parser.getText();
        case "method" -> method = parser.getText();
        case "status" -> status = parser.getIntValue();
        case "latency" -> latency = parser.getDoubleValue();
        case "bytes" -> bytes = parser.getDoubleValue();
        default -> parser.skipChildren();
      }
    }
    sink.add(timeMs, new SeriesWindow(SeriesWindow.startOf(timeMs), service, region, method, status), latency, bytes);
  }

  /** Reads the usual form, 2026-01-01T00:00:00.000Z, in place; java.time's general parser takes any other. */
  private static long readTimeMs(JsonParser parser) throws IOException {
    char[] text = parser.getTextCharacters();
    int at = parser.getTextOffset();
    if (parser.getTextLength() != 24 || text[at + 23] != 'Z') return Instant.parse(parser.getText()).toEpochMilli();
    long days = LocalDate.of(digits(text, at, 4), digits(text, at + 5, 2), digits(text, at + 8, 2)).toEpochDay();
    long minutes = (days * 24 + digits(text, at + 11, 2)) * 60 + digits(text, at + 14, 2);
    return (minutes * 60 + digits(text, at + 17, 2)) * 1000 + digits(text, at + 20, 3);
  }

  private static int digits(char[] text, int start, int count) {
    int value = 0;
    for (int index = start; index < start + count; index++) value = value * 10 + text[index] - '0';
    return value;
  }
}
