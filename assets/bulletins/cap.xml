<?xml version="1.0" encoding="UTF-8"?>
{# A draft alert in OASIS's Common Alerting Protocol 1.2. Each district stands under the gravest rule that it meets. #}
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>{{ sender }}-{{ storm.id | replace(" ", "_") | replace(",", "_") | replace("<", "_") | replace("&", "_") }}-{{ start.iso[:13] }}-{{ edition }}</identifier>
  <sender>{{ sender }}</sender>
  <sent>{{ start.iso }}</sent>
  <status>Draft</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <note>Proposed by a model, and not issued. Before you issue it, check it and set its status, its time and its instructions.{% for rule in proposals if rule.undecided %} {{ rule.name }} cannot be ruled out for {{ rule.undecided | join(", ") }}.{% endfor %}{% for warning in warnings %} Warning: {{ warning }}.{% endfor %}</note>
{% for rule in proposals %}
{% set own = rule.districts | selectattr("is_gravest") | list %}
{% if own %}
{% set onsets = own | selectattr("onset") | map(attribute="onset.iso") | sort %}
  <info>
    <language>en</language>
    <category>Met</category>
    <event>Tropical cyclone winds</event>
    <urgency>Future</urgency>
    <severity>{{ "Extreme" if rule.wind.kt >= 64 else "Severe" if rule.wind.kt >= 48 else "Moderate" }}</severity>
    <certainty>{{ "Likely" if own | map(attribute="chance.value") | min >= 0.5 else "Possible" }}</certainty>
{% if onsets %}
    <onset>{{ onsets[0] }}</onset>
{% endif %}
    <expires>{{ rule.until.iso }}</expires>
    <headline>Proposed {{ rule.name }}: {{ storm.name }}</headline>
    <description>In some part of each area, the chance of {{ rule.wind.minutes }}-minute winds of {{ rule.wind.value }} {{ rule.wind.unit }} or more within {{ rule.hours }} hours is at least {{ rule.percent }}%. {{ sentences[0] }} Storm surge, rain and floods are not forecast here.</description>
    <parameter>
      <valueName>rule</valueName>
      <value>{{ rule.name }}</value>
    </parameter>
{% for district in own %}
    <area>
      <areaDesc>{{ district.name }}</areaDesc>
{% for polygon in district.polygons %}
      <polygon>{{ polygon }}</polygon>
{% endfor %}
    </area>
{% endfor %}
  </info>
{% endif %}
{% endfor %}
</alert>
