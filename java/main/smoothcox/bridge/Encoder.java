package smoothcox.bridge;

import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.List;
import java.util.Optional;

/** Writes a record into a reply, in the form that {@link Decoder} reads back. */
final class Encoder {
  private Encoder() {}

  /** The reply, with the record's components as entries whose names begin with {@code prefix}. */
  static Message encode(Message reply, String prefix, Object record) {
    for (RecordComponent component : record.getClass().getRecordComponents()) {
      Object value;
      try {
        Method accessor = component.getAccessor();
        accessor.setAccessible(true);
        value = accessor.invoke(record);
      } catch (ReflectiveOperationException bug) {
        throw new LinkageError(component + " cannot be read", bug);
      }
      if (value instanceof Record) {
        encode(reply, prefix, value);
      } else {
        put(reply, prefix + Decoder.snakeCase(component.getName()), value);
      }
    }
    if (Decoder.hasKinds(record.getClass())) {
      reply.putText(prefix + "kind", Decoder.snakeCase(record.getClass().getSimpleName()));
    }
    return reply;
  }

  private static void put(Message reply, String name, Object value) {
    if (value instanceof Optional<?> optional) {
      optional.ifPresent(present -> put(reply, name, present));
    } else if (value instanceof List<?> list) {
      for (int i = 0; i < list.size(); i++) {
        put(reply, name + "." + (i + 1), list.get(i));
      }
    } else if (value instanceof Record) {
      encode(reply, name + ".", value);
    } else if (value instanceof double[][] matrix) {
      reply.with(name, matrix);
    } else if (value instanceof double[] vector) {
      reply.with(name, vector);
    } else if (value instanceof int[] vector) {
      reply.with(name, vector);
    } else if (value instanceof Boolean flag) {
      reply.with(name, flag.booleanValue());
    } else if (value instanceof Number number) {
      reply.with(name, number.doubleValue());
    } else {
      reply.putText(name, value.toString());
    }
  }
}
