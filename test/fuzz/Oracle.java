import java.io.*;
import java.time.*;
import java.time.format.*;
import java.util.*;
import java.util.regex.*;

/** Answers each line with what Java's own library says. Texts travel as hex, four digits to a character. */
public class Oracle {
  static List<String> answer(List<String> ask) throws IOException {
    List<String> all = new ArrayList<>();
    switch (ask.get(0)) {
      case "properties":
        Properties properties = new Properties();
        properties.load(new StringReader(ask.get(1)));
        for (String key : properties.stringPropertyNames()) all.addAll(List.of(key, properties.getProperty(key)));
        return all;
      case "format":
        Instant instant = Instant.parse(ask.get(2));
        return List.of(DateTimeFormatter.ofPattern(ask.get(1), Locale.US).format(instant.atZone(ZoneOffset.UTC)));
      default:
        Pattern pattern = Pattern.compile(ask.get(1));
        for (String text : ask.subList(2, ask.size())) {
          Matcher match = pattern.matcher(text);
          boolean isFound = match.find();
          all.add(String.valueOf(isFound));
          all.add(isFound ? match.group() : "");
          all.add(isFound && match.groupCount() > 0 ? Objects.toString(match.group(1), "") : "");
          all.add(match.replaceAll("<>"));
          all.add(String.join("\0", pattern.split(text, -1)));
        }
        return all;
    }
  }

  public static void main(String[] args) throws IOException {
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) {
      List<String> ask = new ArrayList<>();
      for (String hex : line.split(" ", -1)) {
        StringBuilder text = new StringBuilder();
        for (int i = 0; i < hex.length(); i += 4) text.append((char) Integer.parseInt(hex.substring(i, i + 4), 16));
        ask.add(text.toString());
      }
      StringBuilder reply = new StringBuilder("answer");
      try {
        for (String text : answer(ask)) {
          reply.append(' ');
          for (char unit : text.toCharArray()) reply.append(Integer.toHexString(0x10000 | unit).substring(1));
        }
      } catch (IllegalArgumentException refusal) {
        reply = new StringBuilder("refused");
      }
      System.out.println(reply);
    }
  }
}
