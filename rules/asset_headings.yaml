# The titles that `init --assets` knows, by what their columns hold. Of two that fit, the earlier wins.
# Case, punctuation, a bracket at the end and the filler words do not matter.

fillers: ["no", nr, number, num, code, id, date, of, the, rated, nominal, motor, rpm, kw, hp]

# The report's open work names each bearing by the column with one of these titles, whatever else that column sets.
functional_location: [functional location, func location, func loc, functional loc, funct location, floc, tplnr,
                      technischer platz, techn platz, poste technique, ubicación técnica, ubicacion tecnica, 機能場所]

titles:
  id: [id, unit id, tag, bearing id, bearing tag, sensor tag, measuring point, measurement point, point,
       sort field, equipment tag, asset tag, messstelle, messpunkt, repère, タグ]
  bearing: [bearing, part, mfr part, mfg part, manufacturer part, manufacturers part, manuf part, mpn, pn, p n,
            bearing part, bearing type, bearing model, bearing designation, brg, designation, model, type, material,
            herstellerteilenummer, lager, lagertyp, lagerbezeichnung, roulement, rodamiento, 軸受, 軸受型番, 型番]
  maker: [maker, bearing manufacturer, bearing make, bearing brand, manufacturer, mfr, mfg, manuf, make, brand,
          hersteller, fabricant, fabricante, marque, marca, メーカー]
  rpm: [rpm, speed, shaft speed, running speed, rotational speed, drehzahl, nenndrehzahl, vitesse, velocidad, 回転数]
  rated_power_kw: [power, kw, hp, horsepower, drive power, power rating, leistung, nennleistung, puissance, potencia,
                   出力]
  criticality: [criticality, criticality class, criticality rank, criticality rating, crit, abc indicator, abc,
                priority, kritikalität, abc kennzeichen, criticité, criticidad, 重要度]
  last_greased: [last greased, last lubricated, last lubrication, last lube, last lubed, last greasing, last grease,
                 last relubrication, last regreased, lubricated, greased, letzte schmierung, dernier graissage,
                 última lubricación, 最終給脂日]
  installed: [installed, install, installation, fitted, last replaced, einbaudatum, 取付日]
  area: [area, plant section, section, plant area, department, building, line, bereich, betriebsbereich, zone, エリア]
  grease: [grease, grease type, fett]

  # These identify the machine, give its name, and say where on it the bearing is.
  machine: [machine, equipment, asset, functional location, func location, func loc, functional loc, floc, maschine,
            technischer platz, techn platz, équipement, equipo, 設備番号, 設備]
  machine_name: [machine name, equipment name, asset name, equipment description, asset description, description,
                 name, bezeichnung, 設備名]
  position: [position, bearing position, pos, bearing location, end, side, location, einbauort, lagerstelle,
             posición, 位置]
